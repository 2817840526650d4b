import type {FailureRecord, ResultRecord} from '../checkpoint/records.js';
import type {Results} from '../checkpoint/results.js';
import {canonical} from '../values/canonical.js';
import type {Task} from './task.js';

/** A store that answers at once gains nothing from more than this in one read. */
const ENOUGH_AT_ONCE = 64;

type Saved = ResultRecord | FailureRecord;
type Read = {readonly tasks: Task[]; finish?: () => Task[]};

/** Reads saved results back, in groups. While a slow store is answering, the next group fills up. */
export class Replay {
  readonly #waiting: Task[] = [];
  /** A read that is under way. `finish` is set once it has been answered. */
  #read: Read | undefined;

  constructor(
    private readonly results: Results,
    private readonly wake: () => void,
  ) {}

  get isIdle(): boolean {
    return this.#waiting.length === 0 && !this.#read;
  }

  get isFull(): boolean {
    const {length} = this.#waiting;
    return length > 0 && (length >= this.results.checkpoint.log.readSize || (length >= ENOUGH_AT_ONCE && !this.#read));
  }

  add(task: Task): void {
    this.#waiting.push(task);
  }

  /** Tasks that have been read and so have their outcome, if there are any by now. Throws what the store throws. */
  take(): Task[] | undefined {
    if (this.#read ? !this.#read.finish : this.#waiting.length === 0) return undefined;
    const {checkpoint, labelsCount} = this.results;
    const {tasks, finish} = this.#read ?? {tasks: this.#waiting.splice(0, checkpoint.log.readSize)};
    this.#read = undefined;
    try {
      return finish ? finish() : this.#startRead(tasks);
    } catch (error) {
      const unread = [...tasks, ...this.#waiting.splice(0)];
      for (const {cursor, index} of unread)
        if (!labelsCount && typeof index !== 'number') checkpoint.view.doubtFrom(cursor);
      throw error;
    }
  }

  #startRead(tasks: Task[]): Task[] | undefined {
    const {checkpoint} = this.results;
    const records = checkpoint.read(tasks.map(({donor, slot}) => donor ?? slot)) as Saved[] | Promise<Saved[]>;
    if (!(records instanceof Promise)) return this.#fill(tasks, records);
    const read: Read = (this.#read = {tasks});
    const fail = (error: unknown): never => {
      throw error;
    };
    void records
      .then(
        (answer) => (read.finish = () => this.#fill(tasks, answer)),
        (error: unknown) => (read.finish = () => fail(error)),
      )
      .then(this.wake);
    return undefined;
  }

  #fill(tasks: Task[], records: Saved[]): Task[] {
    const {checkpoint, labelsCount} = this.results;
    for (let place = 0; place < tasks.length; place++) {
      const task = tasks[place];
      const record = records[place];
      const hasNewBase = task.base !== undefined && record.base === undefined;
      if (record.kind === 'failure') {
        if (checkpoint.view.differs || hasNewBase || hasNewLabel(task, record))
          this.results.saveFailure(task, record.error, record.attempts);
        task.end('failed', record.error);
        continue;
      }
      if (task.donor === undefined) {
        if (!labelsCount && hasNewLabel(task, record)) checkpoint.view.relabel(record, task);
        else if (hasNewBase) checkpoint.view.restate(record, task);
      }
      task.end(task.donor === undefined ? 'reused' : 'copied', checkpoint.resultOf(record));
    }
    return tasks;
  }
}

/** The ledger follows labels that are numbers. Any other is known from the result's record alone. */
function hasNewLabel({index}: Task, record: Saved): boolean {
  return (
    typeof index !== 'number' && index !== record.index && canonical(index, true) !== canonical(record.index, true)
  );
}
