import type {Queue} from 'bullmq';
import {briefly} from './connection.js';

/** Takes jobs out of the queue. One that is still there at the end is found among the finished ones by the next run. */
export class Removals {
  readonly #running = new Set<Promise<unknown>>();
  readonly #failed = new Set<string>();
  readonly #adds = new Map<string, Promise<unknown>>();

  constructor(private readonly queue: Queue) {}

  /** Never rejects. */
  start(id: string): Promise<unknown> {
    const removal: Promise<unknown> = Promise.resolve(this.#adds.get(id))
      .then(() => this.queue.remove(id, {removeChildren: false}))
      .catch(() => this.#failed.add(id))
      .finally(() => this.#running.delete(removal));
    this.#running.add(removal);
    return removal;
  }

  /** A result can be found while an add of its job is under way. An add that landed after the removal would run it again. */
  deferUntil(ids: string[], adding: Promise<unknown>): void {
    for (const id of ids) {
      const over: Promise<unknown> = Promise.allSettled([adding, this.#adds.get(id)]).then(
        () => this.#adds.get(id) === over && this.#adds.delete(id),
      );
      this.#adds.set(id, over);
    }
  }

  /** The job is wanted again. */
  cancel(id: string): void {
    this.#failed.delete(id);
  }

  retry(): void {
    for (const id of this.#failed) void this.start(id);
    this.#failed.clear();
  }

  async finish(): Promise<void> {
    this.retry();
    if (this.#running.size > 0) await briefly(Promise.all(this.#running));
  }
}
