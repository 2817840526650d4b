import {describeLabel} from '../../base/describe.js';
import {CheckpointedError} from '../../base/errors.js';
import {isBuffer, isObject, isTypedArray} from '../../base/is.js';
import {
  isArrowRow,
  isArrowVector,
  isPolarsSeries,
  type ArrowType,
  type PolarsSeries,
  type PolarsType,
} from './shapes.js';

type Typed = {type: ArrowType};

/** A cell as data that a checkpoint can store. `type` is given when the cell was read from Arrow's memory. */
export function plainCell(cell: unknown, type?: ArrowType): unknown {
  if (!isObject(cell)) return cell ?? null;
  if (isArrowVector(cell)) return plainCells(cell, cell.type);
  if (isPolarsSeries(cell)) return polarsCells(cell);
  if (isArrowRow(cell)) {
    const pairs = arrowPairs(cell);
    return Reflect.get(cell, Symbol.for('vals'))
      ? new Map(pairs)
      : Object.fromEntries(pairs as Array<[string, unknown]>);
  }
  if (!isTypedArray(cell)) return cell;
  if (Symbol.for('isArrowBigNum') in cell) return decimalText(String(cell), (type?.dictionary ?? type)?.scale);
  if (!type) return cell;
  // A copy, as a view would let a change to the cell reach the table.
  return isBuffer(cell) ? new Uint8Array(cell as Uint8Array) : (cell as Uint8Array).slice();
}

export function plainCells(cells: Iterable<unknown>, type?: ArrowType): unknown[] {
  return Array.from(cells, (cell) => plainCell(cell, type));
}

/** The fields of an Arrow struct, or the entries of an Arrow map. */
export function arrowPairs(row: Iterable<[unknown, unknown]>): Array<[unknown, unknown]> {
  const [struct, keys, values] = ['parent', 'keys', 'vals'].map(
    (name) => Reflect.get(row, Symbol.for(name)) as Typed | undefined,
  );
  return Array.from(row, ([key, cell], place) => [
    plainCell(key, keys?.type),
    plainCell(cell, values?.type ?? struct?.type.children?.[place].type),
  ]);
}

/** Arrow gives a decimal's digits without the point. Text keeps them all, which a number would not. */
function decimalText(unscaled: string, scale: number | undefined): string {
  if (scale === undefined) {
    throw new CheckpointedError(
      'INVALID_DATA',
      `Cannot tell the scale of the Arrow decimal ${describeLabel(unscaled)}. Put decimals in a column of their own.`,
    );
  }
  if (scale <= 0) return String(BigInt(unscaled) * 10n ** BigInt(-scale));
  const digits = unscaled.replace('-', '').padStart(scale + 1, '0');
  return `${unscaled.startsWith('-') ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** polars gives an Int64 as a number, rounded if need be. Those that it would round are read again, as BigInts. */
export function polarsCells(series: PolarsSeries): unknown[] {
  const cells = plainCells(series.toArray());
  const type = series.dtype;
  if (!cells.some((cell) => isRounded(cell, type))) return cells;
  const texts = series.cast(withTextForInt64(type)).toArray();
  return cells.map((cell, position) => restore(cell, texts[position], type));
}

type Struct = Record<string, unknown>;

function isRounded(cell: unknown, {variant, __inner: inner, fields}: PolarsType): boolean {
  if (typeof cell === 'number') return variant === 'Int64' && !Number.isSafeInteger(cell);
  if (Array.isArray(cell)) return inner !== undefined && cell.some((item) => isRounded(item, inner));
  return isObject(cell) && (fields ?? []).some(({name, dtype}) => isRounded((cell as Struct)[name], dtype));
}

function restore(cell: unknown, text: unknown, type: PolarsType): unknown {
  if (!isRounded(cell, type)) return cell;
  if (typeof cell === 'number') return BigInt(text as string);
  if (Array.isArray(cell)) return cell.map((item, place) => restore(item, (text as unknown[])[place], type.__inner!));
  return Object.fromEntries(
    type.fields!.map(({name, dtype}) => [name, restore((cell as Struct)[name], (text as Struct)[name], dtype)]),
  );
}

function withTextForInt64(type: PolarsType): object {
  if (type.variant === 'Int64') return {variant: 'String'};
  if (type.__inner) return {variant: 'List', inner: [withTextForInt64(type.__inner)]};
  if (!type.fields) return type;
  return {variant: 'Struct', fields: type.fields.map(({name, dtype}) => ({name, dtype: withTextForInt64(dtype)}))};
}
