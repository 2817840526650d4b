import {isIterable, isObject} from '../../base/is.js';

// Other libraries' objects are known by shape, so that none of those libraries is a dependency.

export type ArrowType = {typeId: number; scale?: number; dictionary?: ArrowType; children?: Array<{type: ArrowType}>};
export type ArrowVector = Iterable<unknown> & {type: ArrowType};
/** A Table or a RecordBatch. */
type ArrowTable = {numRows: number; schema: {fields: Array<{name: string}>}; getChildAt(place: number): ArrowVector};
type ArqueroTable = {
  numRows(): number;
  columnNames(): string[];
  column(name: string): unknown;
  array(name: string): unknown[];
};
/** `__inner` is the type of a list's items. */
export type PolarsType = {variant: string; __inner?: PolarsType; fields?: Array<{name: string; dtype: PolarsType}>};
export type PolarsSeries = {
  name: string;
  dtype: PolarsType;
  toArray(): unknown[];
  cast(type: object): PolarsSeries;
};
type Danfo = {$isSeries: boolean; index: unknown[]; columns: string[] | string; values: unknown[]};

function has(value: unknown, key: string | symbol, type: 'function' | 'object' | 'boolean'): boolean {
  return isObject(value) && typeof Reflect.get(value, key) === type;
}

function tagOf(value: unknown): unknown {
  return isObject(value) ? Reflect.get(value, Symbol.toStringTag) : undefined;
}

export function isArqueroTable(value: unknown): value is ArqueroTable {
  return has(value, 'reify', 'function') && has(value, 'columnNames', 'function') && has(value, 'array', 'function');
}

export function isArrowTable(value: unknown): value is ArrowTable {
  return has(value, 'getChildAt', 'function') && has(value, 'schema', 'object') && isIterable(value);
}

export function isArrowVector(value: unknown): value is ArrowVector {
  return has(value, 'getChildAt', 'function') && has(value, 'type', 'object') && isIterable(value);
}

/** The proxy for a table's row, a struct or a map. Its fields can hide behind its methods, so it is read as pairs. */
export function isArrowRow(value: unknown): value is Iterable<[unknown, unknown]> {
  return (
    tagOf(value) === 'Row' && (has(value, Symbol.for('parent'), 'object') || has(value, Symbol.for('vals'), 'object'))
  );
}

/** Its columns hide its properties, so a column called `width` even breaks its iterator. */
export function isPolarsFrame(value: unknown): value is {getColumns(): PolarsSeries[]} {
  return tagOf(value) === 'DataFrame' && has(value, '_df', 'object');
}

export function isPolarsLazyFrame(value: unknown): boolean {
  return tagOf(value) === 'LazyDataFrame';
}

export function isPolarsSeries(value: unknown): value is PolarsSeries {
  return typeof tagOf(value) === 'function' && has(value, '_s', 'object') && has(value, 'toArray', 'function');
}

/** A DataFrame or a Series. */
export function isDanfo(value: unknown): value is Danfo {
  return has(value, '$isSeries', 'boolean') && has(value, '$setIndex', 'function');
}
