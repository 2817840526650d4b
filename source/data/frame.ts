import {anything, checkOptions} from '../base/check.js';
import {count, describeLabel} from '../base/describe.js';
import {isPlainObject, isIterable, isAsyncIterable} from '../base/is.js';
import {alignTo, checkNames, columnsOf, columnsOfRows, type Columns} from './columns.js';
import {foreignTable} from './foreign/read.js';
import {copyLabels, copyList, gather, invalidData} from './gather.js';
import {Labelled, type IndexOf, type MadeFrom, type Sequence, type ValueOf} from './labelled.js';
import {Positions} from './labels.js';
import {printTable} from './print.js';
import {adoptSeries, Series, type Name} from './series.js';
import {asTable, RowTable, sourceOfValues, type Table} from './source.js';

/** A frame's row whose columns are not known. */
export type AnyRow = Record<Name, unknown>;
export type ColumnName<Row> = keyof Row & Name;
type WithColumn<Row, Column extends Name, Value> = {
  [Key in keyof Row | Column]: Key extends Column ? Value : Row[Key & keyof Row];
};
type ColumnsOf<Row> = {readonly [Column in keyof Row]: readonly Row[Column][] | Series<Row[Column], unknown>};
/** Infers the labels from the columns that are Series. */
type LabelledBy<Index> = Record<Name, readonly unknown[] | Series<unknown, Index>>;
type FrameOptions<Index> = {index?: Iterable<Index> | undefined; columns?: Iterable<Name> | undefined};

type Filled<Row, Gap> = [Gap] extends [never]
  ? Row extends {[Column in keyof Row]-?: NonNullable<unknown> | null}
    ? Row
    : {[Column in keyof Row]-?: Exclude<Row[Column], undefined> | (undefined extends Row[Column] ? null : never)}
  : {[Column in keyof Row]-?: Exclude<Row[Column], undefined> | null};

/** The row that a value becomes in a Frame. What may be missing, a cell or the whole row, may be `null`. */
export type RowOf<Value, Gap = Extract<Value, null | undefined>> =
  Value extends Series<infer Cell, infer Label>
    ? Record<[Label] extends [Name] ? Label : Name, Cell | null>
    : Value extends ReadonlyMap<infer Label, infer Cell>
      ? Record<[Label] extends [Name] ? Label : Name, Cell | null>
      : Value extends List<infer Cell>
        ? Record<number, Cell | null>
        : Value extends object
          ? Extract<Filled<Value, Gap>, object>
          : unknown extends Value
            ? AnyRow
            : never;

/** An array or a typed array. */
export type List<Cell> = readonly Cell[] | (ArrayBufferView & ArrayLike<Cell>);

/** A table of named columns with a label for each row. A missing cell is `null`. */
export class Frame<Row extends object = AnyRow, Index = number> extends Labelled<Index, Row> {
  /** The row labels, which may repeat. */
  declare readonly index: readonly Index[];
  /** The column names, in order. */
  declare readonly columns: ReadonlyArray<ColumnName<Row>>;
  /** @internal An array a column. An own property, so that deep equality in users' tests sees the cells. */
  declare readonly cells: unknown[][];
  #positions: Positions | undefined;
  #places: Map<string, number> | undefined;

  /** Copies a Frame, or a Series or Map of rows, with its labels. */
  constructor(
    rows: Labelled<Index, Row> | ReadonlyMap<Index, Row>,
    options?: FrameOptions<Index> & {index?: undefined},
  );
  /** Copies a Frame, or a Series or Map of rows, under new labels. */
  constructor(
    rows: Labelled<unknown, Row> | ReadonlyMap<unknown, Row>,
    options: FrameOptions<Index> & {index: Iterable<Index>},
  );
  /** Copies rows that are arrays, whose cells `columns` names. Labels default to 0..n-1. */
  constructor(
    rows: Iterable<readonly unknown[]> & (AnyRow extends Row ? unknown : never),
    options: FrameOptions<Index> & {columns: Iterable<Name>},
  );
  /** Copies rows that are objects. Columns come in first-seen order, and labels default to 0..n-1. */
  constructor(rows?: Iterable<Row>, options?: FrameOptions<Index>);
  /** Copies an object of columns. Series are aligned on `index`, or else on the labels of the first one. */
  constructor(columns: ColumnsOf<Row> & LabelledBy<Index>, options?: FrameOptions<Index>);
  /** Copies an object of columns. Labels default to 0..n-1. */
  constructor(columns: ColumnsOf<Row>, options?: FrameOptions<Index>);
  /** Copies an object of columns, each any iterable. Labels default to 0..n-1. */
  constructor(columns: Record<Name, Iterable<unknown>>, options?: FrameOptions<Index>);
  constructor(data: unknown = [], options?: FrameOptions<Index>) {
    super();
    checkOptions(options, {index: anything, columns: anything});
    const chosen = options?.columns === undefined ? undefined : checkNames(copyList(options.columns, '`columns`'));
    const index = options?.index === undefined ? undefined : copyList(options.index, '`index`');
    const columns =
      data instanceof Frame
        ? {...columnsOfRows(data.toRows(), chosen ?? [...data.columns]), index: data.index}
        : columnsOf(data, chosen, index);
    fill(this, columns, copyLabels(index ?? columns.index, columns.length, 'rows'));
  }

  /** A Frame of whatever `entries` takes, a value a row, or of another library's table. An async source gives a promise. */
  static from<Source extends Sequence>(
    source: Source,
  ): MadeFrom<Source, Frame<RowOf<ValueOf<Source>>, IndexOf<Source>>>;
  /** A Frame of an object of columns. Series are aligned on the labels of the first one. */
  static from<Row extends object, Index = number>(columns: ColumnsOf<Row> & LabelledBy<Index>): Frame<Row, Index>;
  /** A Frame of an object of columns. */
  static from<Row extends object>(columns: ColumnsOf<Row>): Frame<Row>;
  static from(source: unknown): unknown {
    const table = foreignTable(source)?.read();
    if (table) return adoptFrame(table, copyLabels(table.index, table.length, 'rows'));
    const isColumns = isPlainObject(source) && !isIterable(source) && !isAsyncIterable(source);
    if (source instanceof Frame || isColumns) return new Frame(source as Iterable<object>);
    return gather(sourceOfValues(source), ({values, index}) => adoptFrame(columnsOfRows(values), index));
  }

  /** The number of rows. */
  get length(): number {
    return this.index.length;
  }

  /** A copy of one column, as a named Series. */
  column<Column extends ColumnName<Row>>(name: Column): Series<Row[Column], Index> {
    const place = this.#place(name);
    return adoptSeries([...this.cells[place]], [...this.index], this.columns[place]) as Series<Row[Column], Index>;
  }

  /** A copy of the first row with this label, or `undefined`. */
  row(label: Index): Row | undefined {
    const [position] = this.#find(label);
    return position === undefined ? undefined : (this[asTable]().valueAt(position) as Row);
  }

  /** Sets the cell of every row with this label. The row and the column must exist. */
  set<Column extends ColumnName<Row>>(label: Index, column: Column, value: Row[Column]): this {
    const cells = this.cells[this.#place(column)];
    const positions = this.#find(label);
    if (positions.length === 0) throw invalidData(`The frame has no row labelled ${describeLabel(label)}.`);
    for (const position of positions) cells[position] = value ?? null;
    return this;
  }

  /** A new frame with this column added or replaced. Values go to the rows of their labels; other rows get `null`. */
  assign<Column extends Name, Value>(
    name: Column,
    series: Series<Value, Index>,
  ): Frame<WithColumn<Row, Column, Value | null>, Index>;
  assign(name: Name, series: Series<unknown, Index>): unknown {
    if (!(series instanceof Series))
      throw invalidData('Expected `assign` to be given a Series. Wrap the values with new Series(values, {index}).');
    const names: Name[] = [...this.columns];
    const cells = this.cells.map((column) => [...column]);
    const found = names.findIndex((other) => String(other) === String(name));
    cells[found < 0 ? names.push(name) - 1 : found] = alignTo(this.index, series);
    return adoptFrame({names, cells, length: this.length}, [...this.index]);
  }

  /** A copy of the rows, without their labels. */
  toRows(): Row[] {
    const table = this[asTable]();
    return this.index.map((_, position) => table.valueAt(position) as Row);
  }

  /** A copy of the cells, an array a column. */
  toColumns(): {[Column in keyof Row]: Array<Row[Column]>};
  toColumns(): object {
    return Object.fromEntries(this.columns.map((name, place) => [name, [...this.cells[place]]]));
  }

  /** The labels, column names and rows, as plain data. */
  toJSON(): {index: Index[]; columns: Array<ColumnName<Row>>; rows: Row[]} {
    return {index: [...this.index], columns: [...this.columns], rows: this.toRows()};
  }

  /** @internal */
  [asTable](): Table {
    return new RowTable(this.length, this.index, this.columns, this.cells);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](depth: number): string {
    const footer = `[Frame: ${count(this.length, 'row')} x ${count(this.columns.length, 'column')}]`;
    if (depth < 0) return footer;
    return printTable({labels: this.index, columns: this.columns, cell: (row, at) => this.cells[at][row], footer});
  }

  #find(label: Index): readonly number[] {
    return (this.#positions ??= new Positions(this.index)).of(label);
  }

  #place(name: Name): number {
    const text = String(name);
    const known = this.#places?.get(text);
    // Nothing stops plain JavaScript from renaming a column in place.
    if (known !== undefined && String(this.columns[known]) === text) return known;
    this.#places = new Map(this.columns.map((other, place) => [String(other), place]));
    const place = this.#places.get(text);
    if (place !== undefined) return place;
    throw invalidData(
      `The frame has no column ${describeLabel(name)}. It has: ${this.columns.map(describeLabel).join(', ')}.`,
    );
  }
}

/** A Frame that takes over the arrays, with no copy. */
export function adoptFrame(columns: Columns, index: unknown[]): Frame<AnyRow, unknown> {
  const frame = new Frame<AnyRow, unknown>();
  fill(frame, columns, index);
  return frame;
}

function fill(frame: object, {names, cells}: Columns, index: unknown[]): void {
  Object.assign(frame, {index, columns: names, cells});
}
