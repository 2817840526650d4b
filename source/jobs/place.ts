// What the `checkpoint` option may be. It is apart from the class, so that a bundle which makes none leaves that out.
import {invalidOption} from '../base/check.js';
import {isObject} from '../base/is.js';
import type {Store} from '../journal/store.js';
import type {Checkpoint} from './checkpoint.js';

export const CHECKPOINT_BRAND = Symbol.for('checkpointed.Checkpoint');

/** Also true for one from another copy of the library, as a module that the command runs may make. */
export function isCheckpoint(value: unknown): value is Checkpoint {
  return isObject(value) && CHECKPOINT_BRAND in value;
}

export function isPath(place: unknown): place is string | URL {
  if (place instanceof URL) return place.protocol === 'file:';
  return typeof place === 'string' && place !== '' && !place.includes('\0') && !/^[a-z][a-z\d+]+:\/\//i.test(place);
}

export function isStore(place: unknown): place is Store {
  return isObject(place) && typeof (place as Store).open === 'function' && typeof (place as Store).name === 'string';
}

/** Refuses a place without showing it, where it may be a URL with a password. */
export function invalidPlace(name: string, expected: string, place: unknown): Error {
  const scheme =
    typeof place === 'string' || place instanceof URL ? /^[a-z][a-z\d+]+:\/\//i.exec(String(place))?.[0] : undefined;
  return invalidOption(name, expected, scheme ? `${scheme}…` : place);
}
