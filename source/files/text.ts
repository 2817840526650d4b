import {isAscii, isUtf8} from 'node:buffer';
import iconv from 'iconv-lite';
import {invalidOption} from '../base/check.js';
import type {Bytes} from './bytes.js';
import type {Found} from './found.js';
import {countLineEnds, option, Problem} from './problem.js';
import {findUnlikeWestern} from './western.js';

const LONGEST_WORD = 256;

const NOT_TEXT: Array<[start: string, what: string]> = [
  ['PK\x03\x04', 'a workbook or a zip archive, and not text. Read it unpacked, with no format given'],
  ['\xD0\xCF\x11\xE0', 'a workbook (.xls). Save it as .xlsx or CSV'],
  ['\x1F\x8B', 'compressed with gzip twice. Unpack it first'],
  ['PAR1\x15', 'a Parquet file, and not text. Read it unpacked, with no format given'],
  ['%PDF-', 'a PDF. Export the table as CSV'],
  ['SQLite format 3\0', 'an SQLite database. Export the table as CSV'],
];

const MARKS: Array<[start: string, encoding: string]> = [
  ['\xFF\xFE\0\0', 'utf-32le'],
  ['\0\0\xFE\xFF', 'utf-32be'],
  ['\xEF\xBB\xBF', 'utf-8'],
  ['\xFF\xFE', 'utf-16le'],
  ['\xFE\xFF', 'utf-16be'],
];

/** The content as text, a piece at a time, with no byte-order mark. Each call starts from the beginning. */
export function textOf(content: Bytes, given: string | undefined, found: Found): () => AsyncGenerator<string> {
  return () => readText(content, given, found);
}

async function* readText(content: Bytes, given: string | undefined, found: Found): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let isFirst = true;
  let line = 1;
  let held = '';
  for await (const bytes of withEnd(content())) {
    decoder ??= chooseDecoder(bytes, given);
    const {text, faultAt} = decoder.decode(bytes);
    found.encoding = decoder.encoding;
    if (faultAt >= 0) {
      const around = text
        .slice(Math.max(0, faultAt - 15), faultAt + 15)
        .split(/[\r\n]+/)
        .join(' ');
      throw new Problem(
        line + countLineEnds(held + text.slice(0, faultAt)),
        `${decoder.fault}, near "${around}". Save it as UTF-8, or name its encoding with ${option('encoding')}, such as windows-1252, windows-1251, macintosh or shift_jis.`,
      );
    }
    // A piece never ends in half of a CRLF, or half of a surrogate pair.
    const all = held + text;
    held = bytes.length > 0 && /[\r\uD800-\uDBFF]/.test(all.slice(-1)) ? all.slice(-1) : '';
    const piece = all.slice(0, all.length - held.length);
    line += countLineEnds(piece);
    if (piece !== '') yield isFirst ? piece.replace(/^\uFEFF+/, '') : piece;
    isFirst &&= piece === '';
  }
}

async function* withEnd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield* chunks;
  yield Buffer.alloc(0);
}

/** `decode` is given no bytes at the end. `faultAt` is where in the text the bytes made no sense, or -1. */
type Decoder = {encoding: string; fault: string; decode(bytes: Buffer): {text: string; faultAt: number}};

function chooseDecoder(first: Buffer, given: string | undefined): Decoder {
  const start = first.toString('latin1', 0, 4096);
  const foreign = NOT_TEXT.find(([mark]) => start.startsWith(mark));
  if (foreign) throw new Problem(undefined, `it is ${foreign[1]}.`);
  if (given !== undefined && !iconv.encodingExists(given))
    throw invalidOption('encoding', 'an encoding that iconv-lite knows', given);
  const encoding = given ?? MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? unmarkedUtf16(start);
  if (encoding === undefined) return new UnmarkedDecoder();
  return /^utf-?8$/i.test(encoding) ? new Utf8Decoder() : namedDecoder(encoding);
}

/** In UTF-16, plain characters put zeros at every other byte. In other scripts, only the line ends may show it. */
function unmarkedUtf16(start: string): string | undefined {
  const text = start.replace(/\0{3,}$/, '');
  if (!text.includes('\0')) return undefined;
  const pairs = text.match(/../gs) ?? [];
  const count = (pattern: RegExp): number => pairs.filter((pair) => pattern.test(pair)).length;
  const [little, big] = [count(/[^\0]\0/), count(/\0[^\0]/)];
  const isMostlyZeros = (little + big) * 2 > pairs.length;
  const hasWideLineEnds = count(little > big ? /[\r\n]\0/ : /\0[\r\n]/) * 2 > count(/[\r\n]/);
  if (isMostlyZeros || hasWideLineEnds) {
    if (little > big * 3) return 'utf-16le';
    if (big > little * 3) return 'utf-16be';
  }
  // A few stray zeros, as fixed-width exports leave.
  if (!hasWideLineEnds && count(/\0/) * 4 <= pairs.length) return undefined;
  throw new Problem(undefined, `it does not look like text. If it is, name its encoding with ${option('encoding')}.`);
}

function namedDecoder(encoding: string): Decoder {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  // In Unicode the replacement character may be meant. Elsewhere it marks a byte with no meaning.
  const isUnicode = /^(utf|ucs)/i.test(encoding);
  return {
    encoding,
    fault: `it is not valid ${encoding}`,
    decode(bytes) {
      const text = bytes.length > 0 ? decoder.write(bytes) : (decoder.end() ?? '');
      return {text, faultAt: isUnicode ? -1 : text.indexOf('\uFFFD')};
    },
  };
}

/** The length of the bytes without a last character that is cut short. */
function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

class Utf8Decoder implements Decoder {
  encoding = 'utf-8';
  fault = 'it is not valid UTF-8 here, so its encoding is unclear';
  #rest: Buffer = Buffer.alloc(0);

  decode(next: Buffer): {text: string; faultAt: number} {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, next]) : next;
    const length = next.length > 0 ? this.cut(bytes) : bytes.length;
    this.#rest = bytes.subarray(length);
    return this.decodeWhole(bytes.subarray(0, length));
  }

  /** How many of the bytes can be decoded without those that follow. */
  protected cut(bytes: Buffer): number {
    return wholeLength(bytes);
  }

  protected decodeWhole(bytes: Buffer): {text: string; faultAt: number} {
    const text = bytes.toString();
    return {text, faultAt: isUtf8(bytes) ? -1 : text.indexOf('\uFFFD')};
  }
}

/** It starts as UTF-8, or mostly is. */
function isNearlyUtf8(bytes: Buffer): boolean {
  const others = bytes.toString().match(/[\x80-\uFFFF]/g) ?? [];
  return others[0] !== '\uFFFD' || others.filter((character) => character === '\uFFFD').length * 2 < others.length;
}

/** UTF-8 or Windows-1252. They agree on ASCII, so the choice waits for the first other byte, however late. */
class UnmarkedDecoder extends Utf8Decoder {
  #isUtf8: boolean | undefined;

  /** After a space, a digit or the like, as Windows-1252 is judged by whole words. */
  protected override cut(bytes: Buffer): number {
    for (let end = bytes.length; end > Math.max(0, bytes.length - LONGEST_WORD); end--)
      if (bytes[end - 1] < 0x40) return end;
    return super.cut(bytes);
  }

  protected override decodeWhole(bytes: Buffer): {text: string; faultAt: number} {
    const isChoosing = this.#isUtf8 === undefined && !isAscii(bytes);
    if (isChoosing) this.#isUtf8 = isUtf8(bytes);
    if (this.#isUtf8 !== false) return super.decodeWhole(bytes);
    this.encoding = 'windows-1252';
    // Not TextDecoder, which in Node 20 reads 0x80 to 0x9F as control characters.
    const text = iconv.decode(bytes, 'windows-1252');
    const faultAt = findUnlikeWestern(text);
    // In UTF-8 with a stray byte, that byte is the one to point at.
    if (isChoosing && faultAt >= 0 && isNearlyUtf8(bytes)) return super.decodeWhole(bytes);
    this.fault = 'its encoding is unclear: it is not UTF-8, and does not look like Windows-1252';
    return {text, faultAt};
  }
}
