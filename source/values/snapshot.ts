import {isObject} from '../base/is.js';

type Fields = Record<string, unknown>;

/**
 * The length of the strings in a plain object that holds only primitives, for which a shallow copy is a whole one.
 * `Infinity` for any other value.
 */
export function flatSize(value: object): number {
  if (Object.getPrototypeOf(value) !== Object.prototype) return Infinity;
  let size = 0;
  for (const key in value) {
    const field = (value as Fields)[key];
    if (typeof field === 'string') size += field.length;
    else if (isObject(field)) return Infinity;
  }
  return size;
}

export function differsFromCopy(value: object, copy: Fields): boolean {
  let fields = 0;
  for (const key in copy) {
    if (!Object.is(copy[key], (value as Fields)[key])) return true;
    fields++;
  }
  return Object.keys(value).length !== fields;
}
