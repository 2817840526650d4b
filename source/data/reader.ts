import {CheckpointedError} from '../base/errors.js';
import {isAsyncIterable, noop} from '../base/is.js';

type Iterables = Iterable<unknown> | AsyncIterable<unknown>;

/** One pass over an iterable, a Node stream or a web stream. */
export type Reader = {
  readonly isAsync: boolean;
  next(): IteratorResult<unknown> | PromiseLike<IteratorResult<unknown>>;
  close(): unknown;
};

type NodeStream = {
  readableEnded: boolean;
  destroy(): void;
  on(event: 'error', listener: () => void): void;
};

// Iterators and streams that a run has opened. They cannot start over.
const opened = new WeakSet<object>();

export function usedUp(): CheckpointedError {
  return new CheckpointedError(
    'SOURCE_USED_UP',
    'This generator or stream was used up by an earlier run, so it cannot give its entries again. ' +
      'Make a new one for each run (call the generator function again, or reopen the file), or pass an array.',
  );
}

function openOnce(oneShot: object): void {
  if (opened.has(oneShot)) throw usedUp();
  opened.add(oneShot);
}

function isNodeStream(source: object): source is NodeStream {
  return 'readableEnded' in source && 'destroy' in source && 'on' in source;
}

/** `signal` is handed to the iterator, as ix does. */
export function openReader(source: Iterables, signal?: AbortSignal): Reader {
  if ('getReader' in source && 'cancel' in source) return openWebStream(source as unknown as ReadableStream);
  if (isNodeStream(source)) return openNodeStream(source as NodeStream & AsyncIterable<unknown>);
  const isAsync = isAsyncIterable(source);
  const iterator = isAsync
    ? (source as {[Symbol.asyncIterator](signal?: AbortSignal): AsyncIterator<unknown>})[Symbol.asyncIterator](signal)
    : source[Symbol.iterator]();
  openOnce(iterator);
  return {isAsync, next: () => iterator.next(), close: () => iterator.return?.()};
}

// A stream's iterator queues `return` behind a read that may never end, so streams are closed directly.

function openWebStream(stream: ReadableStream): Reader {
  openOnce(stream);
  const reader = stream.getReader();
  return {
    isAsync: true,
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    close: () => reader.cancel().finally(() => reader.releaseLock()),
  };
}

function openNodeStream(stream: NodeStream & AsyncIterable<unknown>): Reader {
  if (stream.readableEnded) throw usedUp();
  openOnce(stream);
  // An error before the first read would crash the process. The iterator reports it instead.
  stream.on('error', noop);
  const iterator = stream[Symbol.asyncIterator]();
  return {isAsync: true, next: () => iterator.next(), close: () => stream.destroy()};
}
