import type {Queue} from 'bullmq';
import {briefly} from './connection.js';

/** Takes jobs out of the queue. One that is still there at the end is found among the finished ones by the next run. */
export class Removals {
  readonly #running = new Set<Promise<unknown>>();
  readonly #failed = new Set<string>();

  constructor(private readonly queue: Queue) {}

  /** Never rejects. */
  start(id: string): Promise<unknown> {
    const removal: Promise<unknown> = this.queue
      .remove(id, {removeChildren: false})
      .catch(() => this.#failed.add(id))
      .finally(() => this.#running.delete(removal));
    this.#running.add(removal);
    return removal;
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
