import type {Book} from '../checkpoint/book.js';
import type {ResultRecord} from '../checkpoint/records.js';
import {canonical} from '../values/canonical.js';
import type {Task} from './task.js';

export interface ReplayListener {
  onReplayed(task: Task): void;
  onStoreError(error: unknown): void;
  wake(): void;
}

/** Reads saved results back. While a slow store is answering, the next request fills up. */
export class Replay {
  #queue: Task[] = [];
  #isReading = false;

  /** With `labelsMayChange`, the label is no part of the fingerprint. */
  constructor(
    private readonly book: Book,
    private readonly labelsMayChange: boolean,
    private readonly listener: ReplayListener,
  ) {}

  get isIdle(): boolean {
    return !this.#isReading;
  }

  get isFull(): boolean {
    return this.#queue.length >= this.book.log.readSize;
  }

  add(task: Task): void {
    if (this.#isReading) this.#queue.push(task);
    else this.#read([task]);
  }

  #read(tasks: Task[]): void {
    try {
      const records = this.book.read(tasks.map((task) => task.slot)) as ResultRecord[] | Promise<ResultRecord[]>;
      if (records instanceof Promise) void this.#await(tasks, records);
      else this.#deliver(tasks, records);
    } catch (error) {
      this.listener.onStoreError(error);
    }
  }

  async #await(tasks: Task[], records: Promise<ResultRecord[]>): Promise<void> {
    this.#isReading = true;
    try {
      this.#deliver(tasks, await records);
    } catch (error) {
      this.#queue = [];
      this.listener.onStoreError(error);
    }
    this.#isReading = false;
    if (this.#queue.length > 0) this.#read(this.#queue.splice(0));
    this.listener.wake();
  }

  #deliver(tasks: Task[], records: ResultRecord[]): void {
    for (let place = 0; place < tasks.length; place++) {
      const task = tasks[place];
      const record = records[place];
      if (this.labelsMayChange && hasNewLabel(task, record)) {
        this.book.stage({...record, cursor: task.cursor, index: task.index}, task.slot);
      }
      task.result = this.book.resultOf(record);
      this.listener.onReplayed(task);
    }
  }
}

/** The ledger follows labels that are numbers. Any other is known from the result's record alone. */
function hasNewLabel({index}: Task, record: ResultRecord): boolean {
  return (
    typeof index !== 'number' && index !== record.index && canonical(index, true) !== canonical(record.index, true)
  );
}
