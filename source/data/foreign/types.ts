type UnknownRow = Record<string, unknown>;

/** A DataFrame or Series of Danfo.js, which alone among these libraries' objects is not iterable. */
export type DanfoData = {$isSeries: boolean; index: ReadonlyArray<string | number>};
type ArqueroTable = {reify: unknown; columnNames: unknown};
type ArrowTable = {getChildAt: unknown; schema: unknown};
type ArrowVector = {getChildAt: unknown; TValue: unknown};
type PolarsFrame = {getColumns: unknown; toRecords: unknown};
type PolarsSeries = {dtype: unknown; toFrame: unknown; toArray: unknown};

/** The tables and series of other libraries. */
export type Foreign = DanfoData | ArqueroTable | ArrowTable | ArrowVector | PolarsFrame | PolarsSeries;

/** Only a primitive keeps its type. `any`, `never` and polars' union of everything all mean that it is not known. */
type Cell<Declared> = [Declared] extends [never]
  ? unknown
  : string | boolean extends Declared
    ? unknown
    : [Declared] extends [string | number | bigint | boolean]
      ? Declared | null
      : unknown;
/** polars declares an Int64 as a BigInt, and gives a number. */
type PolarsCell<Declared> = Cell<Declared extends bigint ? number | bigint : Exclude<Declared, null>>;

/** The type of a table's rows, or of a series' values. */
export type ForeignValue<Source> = Source extends DanfoData
  ? Source extends {addColumn: unknown}
    ? UnknownRow
    : unknown
  : Source extends ArrowTable & {get(position: number): {toJSON(): infer Row} | null}
    ? {[Column in keyof Row]: Cell<Row[Column]>}
    : Source extends ArrowVector
      ? Cell<Source['TValue']>
      : Source extends PolarsFrame & {toRecords(): Array<infer Row>}
        ? {[Column in keyof Row]: PolarsCell<Row[Column]>}
        : Source extends PolarsSeries & {toArray(): Array<infer Value>}
          ? PolarsCell<Value>
          : UnknownRow;
