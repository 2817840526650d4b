import type {Bytes} from '../bytes.js';
import {decoderFor, type Decoder} from './decoders.js';
import type {Found} from '../found.js';
import {countLineEnds, option, Problem} from '../problem.js';
import {UnmarkedDecoder} from './unmarked.js';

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
    decoder ??= await chooseDecoder(bytes, given, content, found);
    const {text, faultAt, advice} = await decoder.decode(bytes);
    found.encoding = decoder.encoding;
    if (faultAt >= 0) {
      const around = text
        .slice(Math.max(0, faultAt - 15), faultAt + 15)
        .split(/[\r\n]+/)
        .join(' ');
      throw new Problem(
        line + countLineEnds(held + text.slice(0, faultAt)),
        advice ??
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

async function chooseDecoder(first: Buffer, given: string | undefined, content: Bytes, found: Found): Promise<Decoder> {
  const start = first.toString('latin1', 0, 4096);
  const foreign = NOT_TEXT.find(([mark]) => start.startsWith(mark));
  if (foreign) throw new Problem(undefined, `it is ${foreign[1]}.`);
  const encoding = given ?? MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? unmarkedUtf16(start);
  return encoding === undefined ? new UnmarkedDecoder(content, found) : decoderFor(encoding);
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
