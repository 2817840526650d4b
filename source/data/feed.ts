import {isObject, noop} from '../base/is.js';
import {openReader, usedUp, type Reader} from './reader.js';
import {checkPair, type IterableSource, type Source, type Table} from './source.js';

export type FeedState = 'ready' | 'waiting' | 'ended';

/** A source as a loop wants it: no promise and no pair an entry, unless the source itself needs one. */
export interface Feed {
  /** Set when the entries are all in memory. */
  readonly table: Table | undefined;
  /** Whether a read is under way, which `close` may have to queue behind. */
  readonly isReading: boolean;
  readonly index: unknown;
  readonly value: unknown;
  /**
   * Puts the entry at `cursor` in `index` and `value`. Cursors go up by one, and may be asked for again.
   * After `'waiting'`, `wake` is called when it is worth asking again. Throws what the source throws.
   */
  load(cursor: number): FeedState;
  /** Never rejects. */
  close(): Promise<void>;
}

export function openFeed(source: Source, wake: () => void, signal: () => AbortSignal | undefined): Feed {
  if (source.table) return new TableFeed(source.table());
  return new IteratorFeed(source, openReader(source.origin, signal()), wake);
}

class TableFeed implements Feed {
  readonly isReading = false;
  index: unknown;
  value: unknown;

  constructor(readonly table: Table) {}

  load(cursor: number): FeedState {
    const {table} = this;
    if (cursor >= table.length) return 'ended';
    this.index = table.labels === undefined ? cursor : table.labels[cursor];
    this.value = table.valueAt(cursor);
    return 'ready';
  }

  async close(): Promise<void> {}
}

// Generators and streams that gave entries. A source that wraps one and is empty next time has not started over.
const spent = new WeakSet<object>();

type IxWrapper = {_source?: unknown; _sources?: unknown; next?: unknown};

/** ix wraps a generator in objects that look as if they could start over. Of several sources, this follows the first. */
function oneShotWithin(origin: object): object | undefined {
  const seen = new Set<object>();
  for (let inner: unknown = origin; isObject(inner) && !seen.has(inner);) {
    seen.add(inner);
    const {_source, _sources, next} = inner as IxWrapper;
    if (typeof next === 'function' || 'readableEnded' in inner || 'getReader' in inner) return inner;
    inner = Array.isArray(inner) ? inner[0] : (_source ?? _sources);
  }
  return undefined;
}

class IteratorFeed implements Feed {
  readonly table = undefined;
  isReading = false;
  index: unknown;
  value: unknown;
  #loaded = -1;
  #ended = false;
  #thrown: {error: unknown} | undefined;

  constructor(
    private readonly source: IterableSource,
    private readonly reader: Reader,
    private readonly wake: () => void,
  ) {}

  load(cursor: number): FeedState {
    if (this.#loaded < cursor && !this.#ended && !this.isReading && !this.#thrown) {
      const step = this.reader.next();
      if (this.reader.isAsync) {
        this.isReading = true;
        Promise.resolve(step).then(this.#onStep, this.#onError);
      } else {
        this.#accept(step as IteratorResult<unknown>);
      }
    }
    if (this.#thrown) throw this.#thrown.error;
    if (this.#loaded === cursor) return 'ready';
    return this.#ended ? 'ended' : 'waiting';
  }

  async close(): Promise<void> {
    const oneShot = this.#loaded >= 0 && oneShotWithin(this.source.origin);
    if (oneShot) spent.add(oneShot);
    // The run's own outcome matters more than a source that fails to close.
    await (async () => this.reader.close())().catch(noop);
  }

  #accept(step: IteratorResult<unknown>): void {
    if (step.done) {
      this.#ended = true;
      const oneShot = this.#loaded < 0 && oneShotWithin(this.source.origin);
      if (oneShot && spent.has(oneShot)) throw usedUp();
      return;
    }
    const cursor = this.#loaded + 1;
    if (cursor === 0) this.source.checkFirst?.(step.value);
    if (this.source.pairs) {
      const pair = checkPair(step.value, cursor);
      this.index = pair[0];
      this.value = pair[1];
    } else {
      this.index = cursor;
      this.value = step.value;
    }
    this.#loaded = cursor;
  }

  readonly #onStep = (step: IteratorResult<unknown>): void => {
    this.isReading = false;
    try {
      this.#accept(step);
    } catch (error) {
      this.#thrown = {error};
    }
    this.wake();
  };

  readonly #onError = (error: unknown): void => {
    this.isReading = false;
    this.#thrown = {error};
    this.wake();
  };
}
