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
  #cancelTimer: (() => void) | undefined;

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
    }
    if (this.#open!.tasks.length === this.size) this.close();
  }

  /** For a free slot. The open batch's wait begins only now, since nothing is added to it while every slot is busy. */
  take(): Batch | undefined {
    if (this.ready.length > 0) return this.ready.shift();
    if (this.#open && this.wait < Infinity) this.#cancelTimer ??= this.waits.after(this.wait, this.#onWaited);
    return undefined;
  }

  /** Makes the open batch ready, however small. */
  close(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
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
