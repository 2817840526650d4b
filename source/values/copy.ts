import {decode} from './decode.js';
import {encode} from './encode.js';
import {Unsupported} from './kind.js';

/** The value as a store would give it back. One that no store could hold is not copied. */
export function copyOf(value: unknown): unknown {
  try {
    return decode(encode(value));
  } catch (error) {
    if (error instanceof Unsupported) return value;
    throw error;
  }
}
