import {isObject, setOwn} from '../base/is.js';
import {dateWithText} from './parquet/dates.js';

/** A deep copy of what a reader gave. `structuredClone` would lose a Buffer's class and a date's exact text. */
export function copyValue(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map(copyValue);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value instanceof Date) return dateWithText(value.getTime(), value.toJSON());
  const copy = {};
  for (const [name, inner] of Object.entries(value)) setOwn(copy, name, copyValue(inner));
  return copy;
}
