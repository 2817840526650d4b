// `#platform` on Node, Bun and Deno. The `imports` of package.json give every other runtime portable.ts instead.
import {AsyncLocalStorage} from 'node:async_hooks';
import {Buffer} from 'node:buffer';
import {hash} from 'node:crypto';
import {setMaxListeners} from 'node:events';
import {performance} from 'node:perf_hooks';
import {clearInterval, setImmediate, setInterval, setTimeout} from 'node:timers';
import {inspect, types} from 'node:util';
import {crc32 as nativeCrc32} from 'node:zlib';
import type {PictureOptions} from './picture.js';

export {randomUUID} from 'node:crypto';

/** In hex. Text is taken as UTF-8. */
export function sha256(data: string | Uint8Array): string {
  return hash('sha256', data, 'hex');
}

/** Of the text as UTF-8, and never negative. */
export const crc32: (text: string) => number = nativeCrc32;

export function utf8Length(text: string): number {
  return Buffer.byteLength(text);
}

export function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
}

/** A Buffer where there are Buffers. It may share its memory with others. */
export function fromBase64(text: string): Uint8Array {
  return Buffer.from(text, 'base64');
}

/** False only if a typed array has no property beside its items. It spares listing a key for each of those. */
export function mayHaveAddedKeys(array: ArrayBufferView): boolean {
  return inspect(array, {maxArrayLength: 0, depth: 0, customInspect: false}).includes(':');
}

/** True for an error from any realm. */
export function isNativeError(value: unknown): boolean {
  return types.isNativeError(value);
}

/** A value as text for a person. It differs between runtimes, so nothing may be decided by it. */
export function picture(value: unknown, options: PictureOptions): string {
  return inspect(value, {...options, breakLength: Infinity});
}

export function emitWarning(code: string, message: string, detail?: string): void {
  process.emitWarning(message, {type: 'CheckpointedWarning', code, detail});
}

/** Time that a user's fake clock leaves alone. */
export const realTime = {
  now: (): number => performance.now(),
  onNextTurn: (action: () => void): void => void setImmediate(action),
  sleep: (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms)),
};

/** A timer that keeps no process alive. */
export function backgroundTimer(action: () => void, ms: number): ReturnType<typeof globalThis.setTimeout> {
  const timer = globalThis.setTimeout(action, ms);
  // A test's DOM has timers that are numbers.
  timer.unref?.();
  return timer;
}

/** Keeps the process alive, until the function that it gives is called. */
export function keepAlive(): () => void {
  const timer = setInterval(() => {}, 2 ** 31 - 1);
  return () => clearInterval(timer);
}

export function allowManyListeners(signal: AbortSignal): void {
  setMaxListeners(0, signal);
}

/** A variable whose value follows the code across `await`. `undefined` where the runtime has no such thing. */
export function asyncVariable<Value>(): AsyncLocalStorage<Value> | undefined {
  return new AsyncLocalStorage();
}
