import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import type {Book} from '../checkpoint/book.js';
import {Unsupported} from '../values/kind.js';
import type {LookUp} from './look-up.js';
import type {Task} from './task.js';

export interface SaveListener {
  onSaved(task: Task): void;
  /** The outcomes of this many calls are dealt with, so their slots are free. */
  onSlotsFree(count: number): void;
  onStoreError(error: unknown): void;
  wake(): void;
}

/** Writes outcomes to the checkpoint, as many at a time as have come in, and only then passes them on. */
export class Save {
  #tasks: Task[] = [];
  #slots = 0;
  #afterWrite: Array<() => void> = [];
  #isWriting = false;
  readonly #isDurable: boolean;

  constructor(
    private readonly book: Book,
    private readonly lookUp: LookUp,
    private readonly listener: SaveListener,
  ) {
    this.#isDurable = book.log.durable;
  }

  get isIdle(): boolean {
    return !this.#isWriting && !this.#hasWork;
  }

  get #hasWork(): boolean {
    return this.#tasks.length > 0 || this.#slots > 0 || this.#afterWrite.length > 0 || this.book.hasStaged;
  }

  /** Throws if the result cannot be stored. With `raw`, the user's codec is passed over. */
  result(task: Task, pinned: boolean, raw: boolean, donor: number): void {
    const tape = this.lookUp.tapeAt(task.cursor);
    try {
      if (tape) tape.save(task.cursor, task.result, pinned);
      else this.book.stageResult(task, task.result, pinned, raw, donor);
    } catch (error) {
      throw error instanceof Unsupported ? unstorable(task, error) : error;
    }
    this.#passOn(task, tape !== undefined);
  }

  late(task: Task, result: unknown, pinned: boolean): void {
    try {
      this.book.stageResult(task, result, pinned);
    } catch {
      // It cannot be stored, which the entry's next call will report.
    }
  }

  failure(task: Task, error: unknown, attempts: number): void {
    const tape = this.lookUp.tapeAt(task.cursor);
    try {
      if (tape) tape.fail(task.cursor, error, attempts);
      else this.book.stageFailure(task, error, attempts);
    } catch {
      // Its label cannot be stored. The failure is still reported, and the entry runs again.
    }
    this.#passOn(task, tape !== undefined);
  }

  /** Resolves once the write is over, either way. */
  spent(spent: number): Promise<void> {
    this.book.stage({kind: 'spent', spent});
    return new Promise((resolve) => this.#afterWrite.push(resolve));
  }

  /** Frees a slot once all that came before is written. */
  freeSlot(): void {
    if (this.#isDurable) this.#slots++;
    else this.listener.onSlotsFree(1);
  }

  /** Starts a write. True if one was made and is over, so that there may be room for more work. */
  flush(): boolean {
    return !this.#isWriting && this.#hasWork && this.#write();
  }

  // Apart from `flush`, which runs for every entry and would otherwise pay for these closures' scope.
  #write(): boolean {
    const tasks = this.#tasks;
    const slots = this.#slots;
    const afterWrite = this.#afterWrite.splice(0);
    this.#tasks = [];
    this.#slots = 0;
    const finish = (saved: Task[]): void => {
      this.#isWriting = false;
      for (const task of saved) this.listener.onSaved(task);
      this.listener.onSlotsFree(slots);
      for (const resolve of afterWrite) resolve();
    };
    const fail = (error: unknown): void => {
      this.listener.onStoreError(error);
      finish([]);
    };
    let written: unknown;
    try {
      written = this.book.hasStaged ? this.book.commit() : undefined;
    } catch (error) {
      fail(error);
      return true;
    }
    if (written instanceof Promise) {
      this.#isWriting = true;
      void written.then(() => finish(tasks), fail).then(() => this.listener.wake());
      return false;
    }
    finish(tasks);
    return true;
  }

  #passOn(task: Task, isOnTape: boolean): void {
    if (this.#isDurable) {
      this.#tasks.push(task);
      return;
    }
    if (!isOnTape) void this.book.commit();
    this.listener.onSaved(task);
  }
}

function unstorable({index, result}: Task, error: Unsupported): CheckpointedError {
  return new CheckpointedError(
    'UNSTORABLE_RESULT',
    `Cannot save the result at index ${describeLabel(index)}: ${error.explain('result')}. ` +
      'Return plain data, or pass `codec: {encode, decode}` to new Checkpoint(). The result is in `error.value`.',
    {value: result},
  );
}
