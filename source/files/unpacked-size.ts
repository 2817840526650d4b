// The limit on what a compressed file may unpack to, whatever its kind.
import {option, Problem} from './problem.js';

export const DEFAULT_UNPACKED_SIZE = 2_000_000_000;

export function unpacksTooLarge(most: number): Problem {
  return new Problem(
    undefined,
    `it unpacks to more than ${most.toLocaleString('en-US')} bytes. If you trust it, raise ${option('maxUnpackedSize')}.`,
  );
}
