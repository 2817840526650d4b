import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isAsyncIterable, isIterable, isThenable, isTypedArray} from '../base/is.js';
import {foreignSeries, foreignTable} from './foreign/read.js';

/** An `[index, value]` pair. */
export type Entry<Index = unknown, Value = unknown> = [index: Index, value: Value];

/** Entries that are all in memory, read by cursor with no iterator. */
export type Table = {
  readonly length: number;
  /** `undefined` when entries are labelled by position. */
  readonly labels: readonly unknown[] | undefined;
  valueAt(cursor: number): unknown;
};

/** The method by which a Series or Frame offers its table, so that this module need not import them. */
export const asTable = Symbol('asTable');

/** What a run reads. `origin` is the user's own object, by which an unnamed job is recognised. */
export type Source = {readonly origin: object; readonly table: () => Table} | IterableSource;

export type IterableSource = {
  readonly origin: Iterable<unknown> | AsyncIterable<unknown>;
  readonly table?: undefined;
  /** Whether items are `[index, value]` pairs, not values. */
  readonly pairs: boolean;
  readonly checkFirst?: (item: unknown) => void;
};

export class ArrayTable implements Table {
  constructor(
    readonly values: ArrayLike<unknown>,
    readonly labels: readonly unknown[] | undefined,
  ) {}

  get length(): number {
    return this.values.length;
  }

  valueAt(cursor: number): unknown {
    return this.values[cursor];
  }
}

export class RowTable implements Table {
  /** Copying a blank row is quicker than adding keys one by one, and keeps `__proto__` an own key. */
  readonly #blank: Record<string, unknown>;

  constructor(
    readonly length: number,
    readonly labels: readonly unknown[] | undefined,
    private readonly names: ReadonlyArray<string | number>,
    private readonly cells: unknown[][],
  ) {
    this.#blank = Object.fromEntries(names.map((name) => [name, null]));
  }

  valueAt(cursor: number): Record<string, unknown> {
    const {names, cells} = this;
    const row = {...this.#blank};
    for (let place = 0; place < names.length; place++) row[names[place]] = cells[place][cursor];
    return row;
  }
}

/**
 * An array as long as the table, to be overwritten. Touching fresh memory is most of what a quick run costs, so it is
 * made at its full length, and for numbers as a copy, which spares turning it into an array of doubles later.
 */
export function blankFor(table: Table | undefined): unknown[] {
  const values = table instanceof ArrayTable ? table.values : undefined;
  return Array.isArray(values) && typeof values[0] === 'number'
    ? [...(values as unknown[])]
    : new Array<unknown>(table?.length ?? 0);
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return Object.prototype.toString.call(value) === '[object Map]';
}

/** Another library's table gives its rows, and its series its values, whatever their own iterators give. */
function foreignSource(input: unknown): Source | undefined {
  const series = foreignSeries(input);
  const table = foreignTable(input);
  if (!series && !table) return undefined;
  const read = (): Table => {
    if (series) {
      const {values, index} = series.read();
      return new ArrayTable(values, index);
    }
    const {names, cells, length, index} = table!.read();
    return new RowTable(length, index, names, cells);
  };
  return {origin: input as object, table: read};
}

/** A Series, Frame or Map keeps its labels; any other iterable is a sequence of values. */
export function sourceOfValues(input: unknown): Source {
  const foreign = foreignSource(input);
  if (foreign) return foreign;
  const origin = checkIterable(input);
  if (asTable in origin) return {origin, table: () => (origin as {[asTable](): Table})[asTable]()};
  if (Array.isArray(origin) || isTypedArray(origin)) return {origin, table: () => new ArrayTable(origin, undefined)};
  if (isMap(origin)) return {origin, table: () => new ArrayTable([...origin.values()], [...origin.keys()])};
  return {origin, pairs: false};
}

/** For the operator and the collectors, which are given `[index, value]` pairs. */
export function sourceOfPairs(input: unknown): Source {
  const foreign = foreignSource(input);
  if (foreign) return foreign;
  const origin = checkIterable(input);
  return asTable in origin || isMap(origin) ? sourceOfValues(origin) : {origin, pairs: true};
}

export function checkPair(item: unknown, cursor: number): Entry {
  if (Array.isArray(item) && item.length === 2) return item as Entry;
  throw new CheckpointedError(
    'INVALID_SOURCE',
    `Expected an [index, value] pair at cursor ${cursor}, got ${describe(item)}. Use entries(source) to label plain values.`,
  );
}

function checkIterable(input: unknown): Iterable<unknown> | AsyncIterable<unknown> {
  const isText = typeof input === 'string' || input instanceof String;
  if (!isText && (isIterable(input) || isAsyncIterable(input))) return input;
  let remedy = '';
  if (isText) remedy = ' Split the string, or put it in an array.';
  else if (isThenable(input)) remedy = ' Await the promise first.';
  else if (typeof input === 'function') remedy = ' If it is a generator function, call it.';
  throw new CheckpointedError(
    'INVALID_SOURCE',
    `Expected the source to be a Series, a Frame, an iterable or an async iterable, got ${describe(input)}.${remedy}`,
  );
}
