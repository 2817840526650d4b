import type {Outlet} from './settings.js';
import type {Task} from './task.js';

/** Step 5: passes results to the outlet, in source order unless told otherwise. */
export class Order {
  /** How many entries have been passed on or skipped. When ordered, also the cursor that is next. */
  released = 0;
  /** Tasks that finished early, at their cursor modulo its length, which is a power of two. */
  #ring = new Array<Task | undefined>(16);

  constructor(
    private readonly outlet: Outlet,
    private readonly isOrdered: boolean,
  ) {}

  add(task: Task): void {
    if (task.cursor === this.released || !this.isOrdered) {
      this.#release(task);
      this.#releaseHeld();
      return;
    }
    while (task.cursor - this.released >= this.#ring.length) this.#grow();
    this.#ring[task.cursor & (this.#ring.length - 1)] = task;
  }

  /** Passes on what is held behind entries that will never finish. */
  releaseRest(): void {
    const held = this.#ring.filter((task) => task !== undefined).sort((left, right) => left.cursor - right.cursor);
    this.#ring = [undefined];
    for (const task of held) this.#release(task);
  }

  #release(task: Task): void {
    this.released++;
    if (task.outcome !== 'failed') this.outlet.put(task.cursor, task.index, task.result);
  }

  #releaseHeld(): void {
    const ring = this.#ring;
    for (let task; (task = ring[this.released & (ring.length - 1)]) !== undefined;) {
      ring[this.released & (ring.length - 1)] = undefined;
      this.#release(task);
    }
  }

  #grow(): void {
    const grown = new Array<Task | undefined>(this.#ring.length * 2);
    for (const task of this.#ring) if (task) grown[task.cursor & (grown.length - 1)] = task;
    this.#ring = grown;
  }
}
