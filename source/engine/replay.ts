import type {Book} from '../checkpoint/book.js';
import type {ResultRecord} from '../checkpoint/records.js';
import {canonical} from '../values/canonical.js';
import type {Task} from './task.js';

export interface ReplayListener {
  onRead(task: Task, result: unknown, slot: number): void;
  onStoreError(error: unknown): void;
  wake(): void;
}

/** A store that answers at once gains nothing from more than this in one read. */
const ENOUGH_AT_ONCE = 64;

/** Reads saved results back, in groups. While a slow store is answering, the next group fills up. */
export class Replay {
  readonly #tasks: Task[] = [];
  readonly #slots: number[] = [];
  #isReading = false;

  /** With `labelsMayChange`, the label is no part of the fingerprint. */
  constructor(
    private readonly book: Book,
    private readonly labelsMayChange: boolean,
    private readonly listener: ReplayListener,
  ) {}

  get isIdle(): boolean {
    return !this.#isReading && this.#tasks.length === 0;
  }

  get isFull(): boolean {
    const {length} = this.#tasks;
    return length > 0 && (length >= this.book.log.readSize || (length >= ENOUGH_AT_ONCE && !this.#isReading));
  }

  /** `slot` is the task's own, or with `dedupe` that of an equal entry. */
  add(task: Task, slot: number): void {
    this.#tasks.push(task);
    this.#slots.push(slot);
  }

  /** Starts a read. True if one was made, so that there may be room for more work. */
  flush(): boolean {
    if (this.#isReading || this.#tasks.length === 0) return false;
    const {readSize} = this.book.log;
    this.#read(this.#tasks.splice(0, readSize), this.#slots.splice(0, readSize));
    return true;
  }

  #read(tasks: Task[], slots: number[]): void {
    try {
      const records = this.book.read(slots) as ResultRecord[] | Promise<ResultRecord[]>;
      if (records instanceof Promise) void this.#await(tasks, slots, records);
      else this.#deliver(tasks, slots, records);
    } catch (error) {
      this.listener.onStoreError(error);
    }
  }

  async #await(tasks: Task[], slots: number[], records: Promise<ResultRecord[]>): Promise<void> {
    this.#isReading = true;
    try {
      this.#deliver(tasks, slots, await records);
    } catch (error) {
      this.#tasks.length = this.#slots.length = 0;
      this.listener.onStoreError(error);
    }
    this.#isReading = false;
    this.listener.wake();
  }

  #deliver(tasks: Task[], slots: number[], records: ResultRecord[]): void {
    for (let place = 0; place < tasks.length; place++) {
      const task = tasks[place];
      const record = records[place];
      if (this.labelsMayChange && slots[place] === task.slot && hasNewLabel(task, record)) {
        this.book.relabel(record, task);
      }
      this.listener.onRead(task, this.book.resultOf(record), slots[place]);
    }
  }
}

/** The ledger follows labels that are numbers. Any other is known from the result's record alone. */
function hasNewLabel({index}: Task, record: ResultRecord): boolean {
  return (
    typeof index !== 'number' && index !== record.index && canonical(index, true) !== canonical(record.index, true)
  );
}
