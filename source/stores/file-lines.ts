import {isAscii} from 'node:buffer';
import {readSync} from 'node:fs';

const LINE_FEED = 10;
const SCAN_BYTES = 1 << 16;
const BLOCK_BYTES = 1 << 14;
/** Read past each block, so that the line which crosses its end seldom needs a read of its own. */
const OVERLAP_BYTES = 1024;
const BLOCKS = 256;
/** No record is this long, so such a line is damage, and is not read into memory. */
const LONGEST_LINE_BYTES = 500_000_000;

export type LineGroup = {lines: string[]; addresses: number[]; end: number};

/** Reads whole lines by their byte offset. */
export class FileLines {
  /** Results are written as they finish and read in source order, so reads are near each other but not in step. */
  readonly #blocks = new Array<{number: number; bytes: Buffer; whole: Buffer} | undefined>(BLOCKS);

  constructor(private readonly descriptor: number) {}

  /** Every line that ends before `size`. */
  *scan(size: number): Generator<LineGroup> {
    const buffer = Buffer.allocUnsafe(SCAN_BYTES);
    for (let start = 0; start < size;) {
      const read = this.#fill(buffer, start, Math.min(buffer.length, size - start));
      const bytes = read.subarray(0, read.lastIndexOf(LINE_FEED) + 1);
      const group = bytes.length > 0 ? splitLines(bytes, start) : this.#longLine(start, size);
      if (!group) return;
      start = group.end;
      yield group;
    }
  }

  lineAt(address: number): string {
    const number = Math.floor(address / BLOCK_BYTES);
    const offset = address - number * BLOCK_BYTES;
    let block = this.#blocks[number % BLOCKS];
    if (block?.number !== number || offset >= block.bytes.length) {
      const whole = block?.whole ?? Buffer.allocUnsafeSlow(BLOCK_BYTES + OVERLAP_BYTES);
      this.#blocks[number % BLOCKS] = undefined;
      block = this.#blocks[number % BLOCKS] = {
        number,
        whole,
        bytes: this.#fill(whole, number * BLOCK_BYTES, whole.length),
      };
    }
    const end = block.bytes.indexOf(LINE_FEED, offset);
    return end >= 0 ? block.bytes.toString('utf8', offset, end) : (this.#longLine(address, Infinity)?.lines[0] ?? '');
  }

  /** What follows the last whole line. */
  tail(start: number, size: number): string {
    const length = size - start;
    return length > LONGEST_LINE_BYTES ? '' : this.#fill(Buffer.allocUnsafe(length), start, length).toString();
  }

  /** The file was cut, so the blocks may be out of date. */
  forget(): void {
    this.#blocks.fill(undefined);
  }

  #longLine(start: number, size: number): LineGroup | undefined {
    const pieces: Buffer[] = [];
    for (let at = start, step = 2048; at < size; step = Math.min(step * 4, 1 << 22)) {
      const piece = this.#fill(Buffer.allocUnsafe(step), at, Math.min(step, size - at));
      if (piece.length === 0) break;
      const end = piece.indexOf(LINE_FEED);
      at += end < 0 ? piece.length : end;
      if (at - start > LONGEST_LINE_BYTES) pieces.length = 0;
      else pieces.push(end < 0 ? piece : piece.subarray(0, end));
      if (end >= 0) return {lines: [Buffer.concat(pieces).toString()], addresses: [start], end: at + 1};
    }
    return undefined;
  }

  #fill(buffer: Buffer, position: number, length: number): Buffer {
    return buffer.subarray(0, readSync(this.descriptor, buffer, 0, length, position));
  }
}

function splitLines(bytes: Buffer, start: number): LineGroup {
  const lines: string[] = [];
  const addresses: number[] = [];
  // In ASCII a character is a byte, so the whole can be decoded at once.
  const text = isAscii(bytes) ? bytes.toString('latin1') : undefined;
  for (let from = 0; from < bytes.length;) {
    const to = text === undefined ? bytes.indexOf(LINE_FEED, from) : text.indexOf('\n', from);
    lines.push(text === undefined ? bytes.toString('utf8', from, to) : text.slice(from, to));
    addresses.push(start + from);
    from = to + 1;
  }
  return {lines, addresses, end: start + bytes.length};
}
