import {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import {CheckpointedError} from '../base/errors.js';
import {isAsyncIterable} from '../base/is.js';
import {openFeed} from './feed.js';
import {sourceOfPairs, sourceOfValues, type Entry, type Source} from './source.js';

const begunAtEntries = new WeakSet<object>();

/** Marks what `pipe` gives back, so that it is still known as a pipeline after any ix operator. */
function pipeAndMark(this: AsyncIterableX<unknown>, ...operators: unknown[]): unknown {
  const piped: unknown = Reflect.apply(AsyncIterableX.prototype.pipe, this, operators);
  if (piped instanceof AsyncIterableX && !(piped instanceof Pairs) && !begunAtEntries.has(piped)) {
    begunAtEntries.add(piped);
    Object.defineProperty(piped, 'pipe', {value: pipeAndMark, configurable: true, writable: true});
  }
  return piped;
}

/** An ix iterable that is sure to yield `[index, value]` pairs. */
export abstract class Pairs<Index, Value> extends AsyncIterableX<Entry<Index, Value>> {
  static {
    Object.defineProperty(this.prototype, 'pipe', {value: pipeAndMark, configurable: true, writable: true});
    // ix's own test, which subclasses inherit, takes any of its iterables for an instance.
    Object.defineProperty(this, Symbol.hasInstance, {value: Function.prototype[Symbol.hasInstance]});
  }
}

export class Entries<Index, Value> extends Pairs<Index, Value> {
  constructor(readonly source: Source) {
    super();
  }

  async *[Symbol.asyncIterator](signal?: AbortSignal): AsyncIterator<Entry<Index, Value>> {
    let wake: (() => void) | undefined;
    const onWake = (): void => wake?.();
    const feed = openFeed(this.source, onWake, () => signal);
    signal?.addEventListener('abort', onWake);
    try {
      for (let cursor = 0; ;) {
        signal?.throwIfAborted();
        const state = feed.load(cursor);
        if (state === 'ended') return;
        if (state === 'waiting') {
          await new Promise<void>((resolve) => (wake = resolve));
        } else {
          cursor++;
          yield [feed.index as Index, feed.value as Value];
        }
      }
    } finally {
      signal?.removeEventListener('abort', onWake);
      const {isReading} = feed;
      const closed = feed.close();
      if (!isReading) await closed;
    }
  }
}

/** Whether it was begun at `entries`, or ends in `checkpointedMap`. */
export function isPipeline(input: unknown): boolean {
  return input instanceof Pairs || begunAtEntries.has(input as object);
}

/** The source behind pairs, reaching through `entries` so that an array is read with no promise an entry. */
export function pairSource(pairs: unknown): Source {
  return pairs instanceof Entries ? pairs.source : sourceOfPairs(pairs);
}

/** The source for a function that takes values. Pairs are refused, as they would lose their labels. */
export function valueSource(input: unknown, caller: string): Source {
  const refusal = (): CheckpointedError =>
    new CheckpointedError(
      'INVALID_SOURCE',
      `${caller} takes values, and was given a pipeline of [index, value] pairs, whose labels would be lost. ` +
        'Use toSeries(pairs.pipe(checkpointedMap(fn))), or collect the pairs with toSeries first.',
    );
  if (input instanceof Pairs) throw refusal();
  if (!isAsyncIterable(input) || !begunAtEntries.has(input)) return sourceOfValues(input);
  // An operator may have turned the pairs into values, so only the first item can tell.
  const checkFirst = (item: unknown): void => {
    if (Array.isArray(item) && item.length === 2 && !Array.isArray(item[0])) throw refusal();
  };
  return {origin: input, pairs: false, checkFirst};
}
