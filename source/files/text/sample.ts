// The words that can tell a file's encoding, however far down they are.
import {isAscii} from 'node:buffer';

const MOST_BYTES = 8000;
const MOST_CHUNKS = 32;
const LONGEST_WORD = 1 << 16;

/** Each different word with a byte beyond ASCII, in Latin-1. No encoding has a byte below "0" inside a character. */
export async function sampleWords(chunks: AsyncIterable<Buffer>): Promise<string[]> {
  const words = new Map<string, string>();
  let size = 0;
  const collect = (bytes: Buffer): void => {
    for (const [found] of bytes.toString('latin1').matchAll(/[0-9@-\xFF]+/g)) {
      if (size > MOST_BYTES) return;
      if (!/[\x80-\xFF]/.test(found)) continue;
      // A word counts once, whatever numbers it is joined to.
      const word = found.replace(/\d+/g, '0');
      if (!words.has(word)) size += found.length;
      words.set(word, found);
    }
  };
  let rest: Buffer = Buffer.alloc(0);
  let seen = 0;
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const end = bytes.findLastIndex((byte) => byte < 0x30) + 1;
    rest = bytes.subarray(bytes.length - end > LONGEST_WORD ? bytes.length : end);
    const whole = bytes.subarray(0, bytes.length - rest.length);
    if (isAscii(whole)) continue;
    collect(whole);
    if (size > MOST_BYTES || ++seen === MOST_CHUNKS) return [...words.values()];
  }
  collect(rest);
  return [...words.values()];
}
