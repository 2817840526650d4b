import {isAscii, isUtf8} from 'node:buffer';
import type {FileHandle} from 'node:fs/promises';
import iconv from 'iconv-lite';
import {invalidOption} from '../base/check.js';
import {countLineEnds, option, Problem} from './problem.js';

const CHUNK_BYTES = 1 << 16;

const NOT_TEXT: Array<[start: string, what: string]> = [
  ['PK\x03\x04', 'a workbook (such as .xlsx or .ods) or a zip archive. Save the sheet as CSV'],
  ['\xD0\xCF\x11\xE0', 'a workbook (.xls). Save the sheet as CSV'],
  ['\x1F\x8B', 'compressed with gzip. Unpack it first'],
  ['PAR1\x15', 'a Parquet file. Export it as CSV or JSON Lines'],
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

// Any bytes at all are valid Windows-1252, so it is believed only while the text looks like a Western language.
const UNLIKE_1252 = new RegExp(
  [
    '\uFFFD', // A byte that it leaves unassigned.
    '[^\\0-\\x7F\\xA0‘’“”–—…•]{4}', // A word in Cyrillic, Greek or an East Asian script.
    '(?<![^\\0-@[-`{-\\x7F])[À-ÿ]{3}(?![^\\0-@[-`{-\\x7F])',
    '[a-z][ŠŒŽŸÀ-ÖØ-Þ](?<!\\b(?:Mc|Mac|d|l|de|De|Le|La).)', // Mac Roman or DOS, whose small letters fall on capitals here,
    '[A-Za-z][‚ƒ†‡ˆ‰‹˜¤¦¨¬¯¸]', // or on rare signs.
    '[A-Za-z][³¹¾¿¡¢£¥§±¶¼„”•][a-z]', // Central European letters.
    '[ÂÃÄÅ][€‚ƒ„†‡ˆ‰Š‹ŒŽ˜™š›œžŸ\\xA0-¿]|â€', // UTF-8, mixed in.
  ].join('|'),
);

/** The file as text, a piece at a time, with no byte-order mark. */
export async function* readText(file: FileHandle, given: string | undefined): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let isFirst = true;
  let line = 1;
  for (let position = 0; ;) {
    const {buffer, bytesRead} = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, position);
    const bytes = buffer.subarray(0, bytesRead);
    position += bytesRead;
    decoder ??= chooseDecoder(bytes, given);
    const {text, faultAt} = decoder.decode(bytes);
    if (faultAt >= 0) {
      const around = text
        .slice(Math.max(0, faultAt - 15), faultAt + 15)
        .split(/[\r\n]+/)
        .join(' ');
      throw new Problem(
        line + countLineEnds(text.slice(0, faultAt)),
        `${decoder.fault}, near "${around}". Save it as UTF-8, or name its encoding with ${option('encoding')}, such as windows-1252, windows-1251, macintosh or shift_jis.`,
      );
    }
    const lineEnd = text.includes('\n') ? '\n' : '\r';
    for (let at = text.indexOf(lineEnd); at >= 0; at = text.indexOf(lineEnd, at + 1)) line++;
    if (text !== '') yield isFirst ? text.replace(/^\uFEFF+/, '') : text;
    isFirst &&= text === '';
    if (bytesRead === 0) return;
  }
}

/** `decode` is given no bytes at the end. `faultAt` is where in the text the bytes made no sense, or -1. */
type Decoder = {fault: string; decode(bytes: Buffer): {text: string; faultAt: number}};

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

/** In UTF-16, separators and line ends put zeros at every other byte. */
function unmarkedUtf16(start: string): string | undefined {
  const zeros = [0, 0];
  const text = start.replace(/\0{3,}$/, '');
  for (let at = 0; at < text.length; at++) if (text[at] === '\0') zeros[at % 2]++;
  if ((zeros[0] + zeros[1]) * 20 < text.length + 1) return undefined;
  if (zeros[1] > zeros[0] * 5) return 'utf-16le';
  if (zeros[0] > zeros[1] * 5) return 'utf-16be';
  throw new Problem(undefined, `it does not look like text. If it is, name its encoding with ${option('encoding')}.`);
}

function namedDecoder(encoding: string): Decoder {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  // In Unicode the replacement character may be meant. Elsewhere it marks a byte with no meaning.
  const isUnicode = /^(utf|ucs)/i.test(encoding);
  return {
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
  fault = 'it is not valid UTF-8 here, so its encoding is unclear';
  #rest: Buffer = Buffer.alloc(0);

  decode(next: Buffer): {text: string; faultAt: number} {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, next]) : next;
    const length = next.length > 0 ? wholeLength(bytes) : bytes.length;
    this.#rest = bytes.subarray(length);
    return this.decodeWhole(bytes.subarray(0, length));
  }

  protected decodeWhole(bytes: Buffer): {text: string; faultAt: number} {
    const text = bytes.toString();
    return {text, faultAt: isUtf8(bytes) ? -1 : text.indexOf('\uFFFD')};
  }
}

/** UTF-8 or Windows-1252. They agree on ASCII, so the choice waits for the first other byte, however late. */
class UnmarkedDecoder extends Utf8Decoder {
  #isUtf8: boolean | undefined;

  protected override decodeWhole(bytes: Buffer): {text: string; faultAt: number} {
    if (this.#isUtf8 === undefined && !isAscii(bytes)) this.#isUtf8 = isUtf8(bytes);
    if (this.#isUtf8 !== false) return super.decodeWhole(bytes);
    this.fault = 'its encoding is unclear: it is not UTF-8, and does not look like Windows-1252';
    // Not TextDecoder, which in Node 20 reads 0x80 to 0x9F as control characters.
    const text = iconv.decode(bytes, 'windows-1252');
    return {text, faultAt: text.search(UNLIKE_1252)};
  }
}
