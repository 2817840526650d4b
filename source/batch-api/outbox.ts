import type {Line, Request} from '../calls/batch-api.js';
import type {Provider} from './provider.js';

export type Item = {readonly line: Line; readonly request: Request};

/** The lines that wait to be sent, and how many of them the provider's queue seems to have room for. */
export class Outbox {
  /** Counts every line that has come, so that a pause in their coming can be seen. */
  arrivals = 0;
  /** The most batches to have out. */
  room = Infinity;
  #size: number;
  readonly #groups = new Map<string, Item[]>();

  constructor(
    private readonly provider: Provider,
    private readonly fullSize: number,
  ) {
    this.#size = fullSize;
  }

  get isEmpty(): boolean {
    return this.#groups.size === 0;
  }

  add(item: Item): void {
    const {group} = item.request;
    if (!this.#groups.has(group)) this.#groups.set(group, []);
    this.#groups.get(group)!.push(item);
    this.arrivals++;
  }

  /** The lines of the next batch, if there are enough to fill one or if it `mayBePartial`. */
  take(mayBePartial: boolean): Item[] | undefined {
    for (const [group, items] of this.#groups) {
      const length = this.#fitting(items);
      if (length === items.length && length < this.#size && !mayBePartial) continue;
      if (length === items.length) this.#groups.delete(group);
      return items.splice(0, length);
    }
    return undefined;
  }

  /** A batch of this many lines was too much by itself. */
  shrink(length: number): void {
    this.#size = Math.min(this.#size, Math.ceil(length / 2));
  }

  /** A batch has run. The queue may have been full of somebody else's work, so the next asks for more. */
  grow(): void {
    if (this.#size === this.fullSize) this.room++;
    this.#size = Math.min(this.fullSize, Math.ceil(this.#size * 1.5));
  }

  #fitting(items: readonly Item[]): number {
    let [length, bytes, weight] = [0, 0, 0];
    for (; length < Math.min(items.length, this.#size); length++) {
      bytes += items[length].request.bytes;
      weight += items[length].request.weight;
      if (bytes > this.provider.mostBytes || weight > this.provider.mostRequests) break;
    }
    return length;
  }
}
