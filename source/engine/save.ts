import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject, isPlainObject} from '../base/is.js';
import type {Results} from '../checkpoint/results.js';
import {Unsupported} from '../values/kind.js';
import type {Notices} from './notices.js';
import type {Task} from './task.js';

/** Step 4: writes outcomes to the checkpoint, as many at a time as have come in. */
export class Save {
  #waiting: Task[] = [];
  /** The tasks of a write that is under way, or has just ended. */
  #write: {readonly tasks: Task[]; isOver: boolean} | undefined;

  constructor(
    private readonly results: Results,
    private readonly notices: Notices,
    private readonly wake: () => void,
  ) {}

  get isIdle(): boolean {
    return this.#waiting.length === 0 && !this.#write;
  }

  /**
   * True if the task need not wait for a write. A result that cannot be saved becomes a failure. `isAlone` says that
   * none of the consumer's code can have run since the call began.
   */
  add(task: Task, isAlone: boolean): boolean {
    const {results} = this;
    const {outcome} = task;
    if (outcome === 'reused' || task.failedBefore) return true;
    if (outcome === 'failed' || outcome === 'pending') results.changes.noteWithoutResult(task, isAlone);
    else this.#addResult(task, isAlone);
    if (task.outcome === 'failed') results.saveFailure(task, task.result, task.attempts);
    if (results.isDurable) this.#waiting.push(task);
    return !results.isDurable;
  }

  /** Tasks whose write is over, if there are any by now. After a failed write, they are pending again. */
  take(): Task[] | undefined {
    const {checkpoint} = this.results;
    if (!this.#write && (this.#waiting.length > 0 || !checkpoint.isWritten)) this.#startWrite();
    if (!this.#write?.isOver) return undefined;
    const {tasks} = this.#write;
    this.#write = undefined;
    if (checkpoint.failure) for (const task of tasks) task.outcome = 'pending';
    return tasks;
  }

  #startWrite(): void {
    const write = (this.#write = {tasks: this.#waiting, isOver: false as boolean});
    this.#waiting = [];
    const onOver = (): void => {
      write.isOver = true;
      this.wake();
    };
    try {
      const written = this.results.checkpoint.flush();
      if (written) return void written.then(onOver, onOver);
    } catch {
      // The checkpoint keeps it as its `failure`.
    }
    write.isOver = true;
  }

  #addResult(task: Task, isAlone: boolean): void {
    const {results} = this;
    const {result, outcome} = task;
    try {
      if (task.attempts > 0) this.#checkInput(task, isAlone);
      results.save(task, result, task.readsNumberIndex && results.labelsCount, outcome === 'passed', task.donor);
    } catch (error) {
      const what = `the result at index ${describeLabel(task.index)}`;
      // A late one has been dealt with already, and its next call will report this.
      if (outcome !== 'late')
        task.end(
          'failed',
          error instanceof Unsupported ? unstorable(what, result, error, remedyFor(result)) : error,
          true,
        );
    }
  }

  /** A change to the input is in no durable store, so a resumed run would lack it. */
  #checkInput(task: Task, isAlone: boolean): void {
    const {changes, isDurable} = this.results;
    if (isDurable && task.result === undefined) {
      if (changes.noteWithoutResult(task, isAlone)) throw notReturned(task);
    } else if (changes.note(task, isAlone) && isDurable && task.result !== task.value) {
      this.notices.inputChanged();
    }
  }
}

export function unstorable(what: string, value: unknown, error: Unsupported, remedy: string): CheckpointedError {
  const message = `Cannot save ${what}: ${error.explain('result')}. ${remedy} The result is in \`error.value\`.`;
  return new CheckpointedError('UNSTORABLE_RESULT', message, {value});
}

/** The answers of model clients are class instances, and a JSON codec would lose what their getters give. */
function remedyFor(result: unknown): string {
  const isInstance = isObject(result) && !isPlainObject(result);
  const parts = isInstance ? ['text', 'object', 'content'].filter((name) => name in result) : [];
  if (parts.length === 0) return 'Return plain data, or pass `codec: {encode, decode}` to new Checkpoint().';
  return `Return the part that you need, such as ${parts.map((name) => `\`.${name}\``).join(' or ')}. A JSON \`codec\` would lose what its getters give.`;
}

function notReturned({index}: Task): CheckpointedError {
  return new CheckpointedError(
    'RESULT_NOT_RETURNED',
    `The call at index ${describeLabel(index)} changed its input and returned undefined. ` +
      'Only the returned value is saved, so return the value.',
  );
}
