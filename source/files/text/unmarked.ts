import {isAscii, isUtf8} from 'node:buffer';
import type {Bytes} from '../bytes.js';
import {decodeSingleBytes} from './code-pages.js';
import {
  Cutter,
  decoderFor,
  decodeUtf8,
  NOT_UTF8,
  singleByteDecoder,
  wholeLength,
  type Decoded,
  type Decoder,
} from './decoders.js';
import {guessEncoding} from './guess.js';
import type {Reading} from './ranks.js';
import {sampleWords} from './sample.js';
import type {Found} from '../found.js';
import {findUnlikeWestern} from './western.js';

const LONGEST_WORD = 256;
/** So many bytes beyond ASCII in a line are not valid UTF-8 by chance. */
const SURE_OF_UTF8 = {narrow: 6, wide: 18};

/** UTF-8 or a code page. They agree on ASCII, so the choice waits for the first other byte, however late. */
export class UnmarkedDecoder implements Decoder {
  encoding = 'utf-8';
  fault = NOT_UTF8;
  readonly #words = new Cutter(lengthInWords);
  #chosen: ((bytes: Buffer, isEnd: boolean) => Decoded | Promise<Decoded>) | undefined;

  constructor(
    private readonly content: Bytes,
    private readonly found: Found,
  ) {}

  async decode(next: Buffer): Promise<Decoded> {
    const bytes = this.#words.take(next);
    if (!this.#chosen && isAscii(bytes)) return decodeUtf8(bytes);
    if (!this.#chosen && isUtf8(bytes)) this.#chosen = decodeUtf8;
    if (this.#chosen) return this.#chosen(bytes, next.length === 0);

    const {reading, doubt} = guessEncoding(await sampleWords(this.content()));
    if (!reading) return {...decodeUtf8(bytes), faultAt: bytes.findIndex((byte) => byte >= 0x80), advice: doubt};
    const isWestern = reading.encoding === 'windows-1252';
    // In UTF-8 with a stray byte, that byte is the one to point at.
    if (isWestern && decodeWestern(bytes).faultAt >= 0 && isNearlyUtf8(bytes)) return decodeUtf8(bytes);
    if (doubt) this.found.onGuess(doubt);
    this.encoding = reading.encoding;
    this.fault = `its encoding is unclear: it is not UTF-8, and here it does not look like ${reading.encoding}`;
    this.#chosen = isWestern ? decodeWestern : await decodeUnmixed(reading);
    return this.#chosen(bytes, next.length === 0);
  }
}

/** Up to a space, a digit or the like, as Windows-1252 is judged by whole words. */
function lengthInWords(bytes: Buffer): number {
  for (let end = bytes.length; end > Math.max(0, bytes.length - LONGEST_WORD); end--)
    if (bytes[end - 1] < 0x40) return end;
  return wholeLength(bytes);
}

function decodeWestern(bytes: Buffer): Decoded {
  const text = decodeSingleBytes(bytes, 'windows-1252');
  return {text, faultAt: findUnlikeWestern(text)};
}

/** It starts as UTF-8, or mostly is. */
function isNearlyUtf8(bytes: Buffer): boolean {
  const others = bytes.toString().match(/[\x80-\uFFFF]/g) ?? [];
  return others[0] !== '\uFFFD' || others.filter((character) => character === '\uFFFD').length * 2 < others.length;
}

/** A line of UTF-8, as in files that were joined, is a fault too. */
async function decodeUnmixed({
  encoding,
  isWide,
}: Reading): Promise<(bytes: Buffer, isEnd: boolean) => Promise<Decoded>> {
  const decoder = isWide ? await decoderFor(encoding) : singleByteDecoder(encoding);
  return async (bytes, isEnd) => {
    const mixedAt = findUtf8Line(bytes, isWide ? SURE_OF_UTF8.wide : SURE_OF_UTF8.narrow);
    const parts = (mixedAt < 0 ? [bytes] : [bytes.subarray(0, mixedAt)]).filter((part) => part.length > 0);
    let text = '';
    for (const part of isEnd ? [...parts, Buffer.alloc(0)] : parts) text += (await decoder.decode(part)).text;
    if (mixedAt < 0) return {text, faultAt: text.indexOf('\uFFFD')};
    return {text: text + bytes.toString('utf8', mixedAt), faultAt: text.length};
  };
}

function findUtf8Line(bytes: Buffer, sure: number): number {
  let start = 0;
  let high = 0;
  for (let at = 0; at <= bytes.length; at++) {
    if (bytes[at] >= 0x80) high++;
    if (at < bytes.length && bytes[at] !== 0x0a && bytes[at] !== 0x0d) continue;
    if (high >= sure && isUtf8(bytes.subarray(start, at))) return start;
    start = at + 1;
    high = 0;
  }
  return -1;
}
