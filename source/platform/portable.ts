// `#platform` from web standards alone. node.ts says what each export is for.
import {sha256 as portableSha256} from '@noble/hashes/sha2.js';
import {bytesToHex} from '@noble/hashes/utils.js';
import type * as Node from './node.js';

export {picture} from './picture.js';

// Taken now, before a user's fake clock can replace them.
const {setTimeout, setInterval, clearInterval, performance, MessageChannel} = globalThis;

const scratch = new Uint8Array(16_384);

/** Valid until the next call. For short text it is quicker than TextEncoder, which a test's DOM may lack. */
function utf8(text: string): Uint8Array {
  const bytes = text.length * 3 <= scratch.length ? scratch : new Uint8Array(text.length * 3);
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    let point = text.codePointAt(at)!;
    if (point < 0x80) {
      bytes[end++] = point;
      continue;
    }
    if (point > 0xffff) at++;
    else if (point >= 0xd800 && point < 0xe000) point = 0xfffd;
    let following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    bytes[end++] = (0xff80 >> following) | (point >> (6 * following));
    while (following-- > 0) bytes[end++] = 0x80 | ((point >> (6 * following)) & 63);
  }
  return bytes.subarray(0, end);
}

export const sha256: typeof Node.sha256 = (data) =>
  bytesToHex(portableSha256(typeof data === 'string' ? utf8(data) : data));

let remainders: Int32Array | undefined;

function remainderOf(byte: number): number {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
}

export const crc32: typeof Node.crc32 = (text) => {
  remainders ??= Int32Array.from({length: 256}, (_, byte) => remainderOf(byte));
  let sum = -1;
  for (const byte of utf8(text)) sum = (sum >>> 8) ^ remainders[(sum ^ byte) & 255];
  return ~sum >>> 0;
};

/** A page that is served over plain HTTP has no `crypto.randomUUID`. */
export function randomUUID(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = 0x40 | (bytes[6] & 15);
  bytes[8] = 0x80 | (bytes[8] & 63);
  return bytesToHex(bytes).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export const utf8Length: typeof Node.utf8Length = (text) => utf8(text).length;

export const toBase64: typeof Node.toBase64 = (bytes) => {
  let text = '';
  // Each piece is a multiple of three bytes, so that only the last is padded.
  for (let at = 0; at < bytes.length; at += 6144) text += btoa(String.fromCharCode(...bytes.subarray(at, at + 6144)));
  return text;
};

export const fromBase64: typeof Node.fromBase64 = (text) => {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
};

export const mayHaveAddedKeys: typeof Node.mayHaveAddedKeys = () => true;

export const isNativeError: typeof Node.isNativeError = (value) =>
  Object.prototype.toString.call(value) === '[object Error]';

export const emitWarning: typeof Node.emitWarning = (code, message, detail) =>
  console.warn(`[${code}] CheckpointedWarning: ${message}${detail ? `\n${detail}` : ''}`);

export const realTime: typeof Node.realTime = {
  now: () => performance.now(),
  // A message, since a background tab may hold a timer back for a minute. An open port can keep a process alive.
  onNextTurn(action) {
    if (!MessageChannel) return void setTimeout(action);
    const {port1, port2} = new MessageChannel();
    port1.addEventListener('message', () => {
      port1.close();
      action();
    });
    port1.start();
    port2.postMessage(undefined);
  },
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

export const backgroundTimer: typeof Node.backgroundTimer = (action, ms) => globalThis.setTimeout(action, ms);

// Of no use in a page, but a neutral bundle may be run by Node, where p-retry's timers hold nothing open.
export const keepAlive: typeof Node.keepAlive = () => {
  const timer = setInterval(() => {}, 2 ** 31 - 1);
  return () => clearInterval(timer);
};

export const allowManyListeners: typeof Node.allowManyListeners = () => {};

export const asyncVariable: typeof Node.asyncVariable = () => undefined;
