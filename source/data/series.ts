import {anything, checkOptions} from '../base/check.js';
import {count, describeLabel} from '../base/describe.js';
import {foreignSeries} from './foreign/read.js';
import {copyLabels, copyList, gather} from './gather.js';
import {Labelled, type IndexOf, type MadeFrom, type Sequence, type ValueOf} from './labelled.js';
import {Positions} from './labels.js';
import {printTable} from './print.js';
import {ArrayTable, asTable, isMap, sourceOfValues, type Table} from './source.js';

export type Name = string | number;
type SeriesOptions<Index> = {index?: Iterable<Index> | undefined; name?: Name | undefined};

/** A list of values with a label each. It carries data, and is not a statistics library. */
export class Series<Value = unknown, Index = number> extends Labelled<Index, Value> {
  /** The Series' own array, not a copy. */
  readonly values: Value[];
  /** The labels, which may repeat. */
  readonly index: readonly Index[];
  /** Kept by `safeMap`. Default: none. */
  name: Name | undefined;
  #positions: Positions | undefined;

  /** Copies a Series or a Map, with its labels and name. */
  constructor(
    series: Series<Value, Index> | ReadonlyMap<Index, Value>,
    options?: {index?: undefined; name?: Name | undefined},
  );
  /** Copies the values of a Series or a Map under new labels. */
  constructor(
    series: Series<Value, unknown> | ReadonlyMap<unknown, Value>,
    options: SeriesOptions<Index> & {index: Iterable<Index>},
  );
  /** Copies `values`. Labels default to 0..n-1. */
  constructor(values?: Iterable<Value> & object, options?: SeriesOptions<Index>);
  constructor(values: Iterable<unknown> = [], options?: SeriesOptions<Index>) {
    super();
    checkOptions(options, {index: anything, name: anything});
    const given = labelledParts(values);
    this.values = copyList(given?.values ?? values, 'the values of a Series') as Value[];
    this.index = copyLabels(options?.index ?? given?.index, this.values.length, 'values') as Index[];
    this.name = options?.name ?? nameOf(values);
  }

  /** A Series of whatever `entries` takes. An async source gives a promise. */
  static from<Source extends Sequence>(source: Source): MadeFrom<Source, Series<ValueOf<Source>, IndexOf<Source>>>;
  static from(source: unknown): unknown {
    return gather(sourceOfValues(source), ({values, index}) => adoptSeries(values, index, nameOf(source)));
  }

  /** The number of values. */
  get length(): number {
    return this.values.length;
  }

  /** The first value with this label, or `undefined`. */
  get(label: Index): Value | undefined {
    return this.values[this.#find(label)[0]];
  }

  /** Sets every value with this label, or appends an entry if there is none. */
  set(label: Index, value: Value): this {
    const positions = this.#find(label);
    for (const position of positions) this.values[position] = value;
    if (positions.length === 0) {
      this.values.push(value);
      (this.index as Index[]).push(label);
    }
    return this;
  }

  /** A copy of the values. */
  toArray(): Value[] {
    return [...this.values];
  }

  /** The name, labels and values, as plain data. */
  toJSON(): {name: Name | undefined; index: Index[]; values: Value[]} {
    return {name: this.name, index: [...this.index], values: this.toArray()};
  }

  /** @internal */
  [asTable](): Table {
    return new ArrayTable(this.values, this.index);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](depth: number): string {
    const name = this.name === undefined ? '' : ` ${describeLabel(this.name)}`;
    const footer = `[Series${name}: ${count(this.length, 'value')}]`;
    return depth < 0 ? footer : printTable({labels: this.index, cell: (row) => this.values[row], footer});
  }

  #find(label: Index): readonly number[] {
    return (this.#positions ??= new Positions(this.index)).of(label);
  }
}

function labelledParts(
  source: unknown,
): {values: Iterable<unknown>; index?: Iterable<unknown> | undefined} | undefined {
  if (source instanceof Series) return source;
  return isMap(source) ? {values: source.values(), index: source.keys()} : foreignSeries(source)?.read();
}

/** A Series that takes over the arrays, with no copy. */
export function adoptSeries(values: unknown[], index: unknown[], name?: Name): Series<unknown, unknown> {
  return Object.assign(new Series<unknown, unknown>(), {values, index, name});
}

export function nameOf(source: unknown): Name | undefined {
  return source instanceof Series ? source.name : foreignSeries(source)?.name;
}
