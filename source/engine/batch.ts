import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import {FREE, type Price, type Tariff} from '../calls/tariff.js';
import type {Waits} from '../calls/waits.js';
import type {Task} from './task.js';

export type Batch = {readonly tasks: Task[]; price: Price};

/** Groups the entries that need a call. */
export class Batcher {
  /** Batches that wait for a slot. */
  readonly ready = new Queue<Batch>();
  #open: Batch | undefined;
  #cancelTimer = noop;

  constructor(
    readonly size: number,
    private readonly wait: number,
    private readonly tariff: Tariff | undefined,
    private readonly waits: Waits,
    private readonly wake: () => void,
  ) {}

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  add(task: Task, price: Price): void {
    const combined = this.#open && (this.tariff ? this.tariff.combine(this.#open.price, price) : FREE);
    if (combined) {
      this.#open!.tasks.push(task);
      this.#open!.price = combined;
    } else {
      this.close();
      this.#open = {tasks: [task], price};
      if (this.wait < Infinity) this.#cancelTimer = this.waits.after(this.wait, this.#onWaited);
    }
    if (this.#open!.tasks.length === this.size) this.close();
  }

  /** Makes the open batch ready, however small. */
  close(): void {
    this.#cancelTimer();
    if (this.#open) this.ready.push(this.#open);
    this.#open = undefined;
  }

  discard(): void {
    this.close();
    this.ready.clear();
  }

  readonly #onWaited = (): void => {
    this.close();
    this.wake();
  };
}
