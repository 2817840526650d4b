// A column that came from Parquet keeps its type, which its values alone would not show, as long as they all fit it.
import type {SchemaElement} from 'hyparquet-writer';
import {NANOS_IN, toNanos} from './dates.js';

/** A Parquet file's columns that are not nested, by name. */
export type ColumnTypes = ReadonlyMap<string, SchemaElement>;
/** Gives what the file holds for a spooled value, or nothing if the value does not fit. */
export type Store = (spooled: unknown) => unknown;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const DATE = /^([-+]\d\d)?\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d\.\d{3,9}Z?)?$/;
const TIME = /^(\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?$/;

export function storeFor(element: SchemaElement): Store | undefined {
  const {type, converted_type: old, logical_type: logical} = element;
  if (old === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const {scale = 0, precision = 0} = logical?.type === 'DECIMAL' ? logical : element;
    return (value) => physical(element, unscaled(value, scale, precision));
  }
  if (logical?.type === 'UUID')
    return (value) => (UUID.test(String(value)) ? Buffer.from(String(value).replaceAll('-', ''), 'hex') : undefined);
  if (logical?.type === 'TIME')
    return (value) => physical(element, inUnits(nanosOfTime(value), NANOS_IN[logical.unit]));
  if (old === 'DATE' || logical?.type === 'TIMESTAMP') {
    const unit = logical?.type === 'TIMESTAMP' ? NANOS_IN[logical.unit] : 86_400_000_000_000n;
    return (value) => {
      if (value === 'infinity' || value === '-infinity')
        return physical(element, (2n ** (type === 'INT32' ? 31n : 63n) - 1n) * (value === 'infinity' ? 1n : -1n));
      return DATE.test(String(value)) && !Number.isNaN(Date.parse(String(value)))
        ? physical(element, inUnits(toNanos(String(value)), unit))
        : undefined;
    };
  }
  if (type === 'FLOAT' || type === 'DOUBLE') return (value) => float(value, type === 'FLOAT');
  if (type === 'BOOLEAN') return (value) => (typeof value === 'boolean' ? value : undefined);
  if (type !== 'INT32' && type !== 'INT64') return undefined;
  const named = /^(U?)INT_(\d+)$/.exec(old ?? '');
  if (!named && (old || logical)) return undefined;
  const bits = Number(named?.[2] ?? type.slice(3));
  const wrap = (whole: bigint): bigint => (named?.[1] ? BigInt.asUintN(bits, whole) : BigInt.asIntN(bits, whole));
  return (value) => {
    if (typeof value !== 'bigint' && !Number.isInteger(value)) return undefined;
    const whole = BigInt(value as bigint);
    return wrap(whole) === whole ? physical(element, BigInt.asIntN(Number(type.slice(3)), whole)) : undefined;
  };
}

export function physical(
  {type, type_length: length = 32}: Omit<SchemaElement, 'name'>,
  whole: bigint | undefined,
): unknown {
  const bits = type === 'INT32' ? 32 : type === 'INT64' ? 64 : length * 8;
  if (whole === undefined || BigInt.asIntN(bits, whole) !== whole) return undefined;
  if (type === 'INT32' || type === 'INT64') return type === 'INT32' ? Number(whole) : whole;
  return Buffer.from(
    BigInt.asUintN(bits, whole)
      .toString(16)
      .padStart(length * 2, '0'),
    'hex',
  );
}

function unscaled(value: unknown, scale: number, precision: number): bigint | undefined {
  const isExact = typeof value === 'number' && scale <= 100 && Number(value.toFixed(scale)) === value;
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(isExact ? value.toFixed(scale) : String(value)) ?? [];
  if (whole === undefined || fraction.length > scale) return undefined;
  const digits = BigInt(whole + fraction.padEnd(scale, '0'));
  return String(digits).replace('-', '').length <= precision ? digits : undefined;
}

function nanosOfTime(value: unknown): bigint | undefined {
  const [, hours, minutes, seconds, fraction = ''] = TIME.exec(String(value)) ?? [];
  if (hours === undefined) return undefined;
  return BigInt((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds) + fraction.padEnd(9, '0'));
}

function inUnits(nanos: bigint | undefined, unit: bigint): bigint | undefined {
  return nanos !== undefined && nanos % unit === 0n ? nanos / unit : undefined;
}

function float(value: unknown, isSingle: boolean): number | undefined {
  if (value === 'NaN' || value === 'Infinity' || value === '-Infinity') return Number(value);
  // A large double comes back from the spool as a BigInt.
  const number = Number(value);
  const isExact = typeof value === 'number' || (typeof value === 'bigint' && String(number) === String(value));
  return isExact && (!isSingle || Math.fround(number) === number) ? number : undefined;
}
