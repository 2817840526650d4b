// Decoders for an encoding that is known by name.
import {isUtf8} from 'node:buffer';
import {StringDecoder} from 'node:string_decoder';
import type {Encoding} from 'iconv-lite';
import {invalidOption} from '../../base/check.js';
import {messageOf} from '../../base/describe.js';
import {decodeSingleBytes} from './code-pages.js';
import {Problem} from '../problem.js';

/** `faultAt` is where in the text the bytes made no sense, or -1. `advice` replaces the usual message for that. */
export type Decoded = {text: string; faultAt: number; advice?: string | undefined};

/** `decode` is given no bytes at the end. */
export type Decoder = {
  readonly encoding: string;
  readonly fault: string;
  decode(bytes: Buffer): Decoded | Promise<Decoded>;
};

type Decode = (bytes: Buffer) => string;

export async function decoderFor(encoding: string): Promise<Decoder> {
  if (/^utf-?8$/i.test(encoding)) return utf8Decoder();
  if (/^windows-125[0124]$/i.test(encoding)) return singleByteDecoder(encoding.toLowerCase());
  const order = /^utf-?16([lb])e$/i.exec(encoding)?.[1].toLowerCase();
  return checked(encoding, order ? decodeUtf16(order === 'b') : await decodeByIconv(encoding));
}

export function singleByteDecoder(encoding: string): Decoder {
  return checked(encoding, (bytes) => decodeSingleBytes(bytes, encoding));
}

function checked(encoding: string, decode: Decode): Decoder {
  // In Unicode the replacement character may be meant. Elsewhere it marks a byte with no meaning.
  const isUnicode = /^(utf|ucs)/i.test(encoding);
  return {
    encoding,
    fault: `it is not valid ${encoding}`,
    decode(bytes) {
      const text = decode(bytes);
      return {text, faultAt: isUnicode ? -1 : text.indexOf('\uFFFD')};
    },
  };
}

/** It is loaded only now, since it fails in an ES module bundle that has no `require`. */
async function decodeByIconv(encoding: string): Promise<Decode> {
  const {default: iconv} = await import('iconv-lite').catch((error: unknown) => {
    throw new Problem(
      undefined,
      `${encoding} needs iconv-lite, which did not load (${messageOf(error)}). In a bundle, mark it as external.`,
    );
  });
  if (!iconv.encodingExists(encoding)) throw invalidOption('encoding', 'an encoding that iconv-lite knows', encoding);
  const decoder = iconv.getDecoder(encoding as Encoding);
  return (bytes) => (bytes.length > 0 ? decoder.write(bytes) : (decoder.end() ?? ''));
}

function decodeUtf16(isBigEndian: boolean): Decode {
  const decoder = new StringDecoder('utf16le');
  const pairs = new Cutter((bytes) => bytes.length - (bytes.length % 2));
  return (next) => {
    if (next.length === 0) return decoder.end();
    const bytes = pairs.take(next);
    return decoder.write(isBigEndian ? Buffer.from(bytes).swap16() : bytes);
  };
}

export const NOT_UTF8 = 'it is not valid UTF-8 here, so its encoding is unclear';

function utf8Decoder(): Decoder {
  const characters = new Cutter(wholeLength);
  return {encoding: 'utf-8', fault: NOT_UTF8, decode: (bytes) => decodeUtf8(characters.take(bytes))};
}

export function decodeUtf8(bytes: Buffer): Decoded {
  const text = bytes.toString();
  return {text, faultAt: isUtf8(bytes) ? -1 : text.indexOf('\uFFFD')};
}

/** The length of the bytes without a last character that is cut short. */
export function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Holds back the end of each chunk for the next. `cut` says how many bytes can be decoded without those that follow. */
export class Cutter {
  #rest: Buffer = Buffer.alloc(0);

  constructor(private readonly cut: (bytes: Buffer) => number) {}

  take(next: Buffer): Buffer {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, next]) : next;
    const length = next.length > 0 ? this.cut(bytes) : bytes.length;
    this.#rest = bytes.subarray(length);
    return bytes.subarray(0, length);
  }
}
