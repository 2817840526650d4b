import {count, describeLabel, messageOf, printable} from '../base/describe.js';
import type {Failure} from '../base/errors.js';
import {isObject} from '../base/is.js';
import {readServiceError} from '../base/service-error.js';
import {ListenerGuard, warn} from '../base/warn.js';
import {IncompleteError} from './incomplete.js';
import type {Settings} from './settings.js';
import type {Task} from './task.js';

const MOST_WARNINGS = 3;
const byError = new WeakMap<object, Failure>();

/** In a `catch`: the entry behind an error that a run threw. For an `IncompleteError`, its first failure. */
export function failureOf(error: unknown): Failure | undefined {
  return isObject(error) ? byError.get(error) : undefined;
}

/** Reports a run's failures, and decides when they end it. */
export class Failures {
  count = 0;
  readonly #kept: Failure[] = [];
  readonly #guard = new ListenerGuard('failure');
  /** The one that ended the run. */
  #fatal: Failure | undefined;
  #warnings = 0;

  constructor(private readonly settings: Settings) {}

  get isAtLimit(): boolean {
    return this.count >= this.settings.maxFailures;
  }

  /** Whether a run that reached its end must still throw. */
  get leavesIncomplete(): boolean {
    return this.count > 0 && this.settings.onError === 'continue';
  }

  add({index, cursor, value, result: error, attempts, endsRun}: Task): void {
    const failure = {index, cursor, value, error, attempts};
    const {onError, maxFailures} = this.settings;
    this.count++;
    if (onError === 'continue' || maxFailures < Infinity) this.#kept.push(failure);
    if (endsRun) this.#fatal ??= failure;
    // Entries may share one error object, which must then lead to the entry that ended the run.
    if (isObject(error)) byError.set(error, this.#fatal?.error === error ? this.#fatal : failure);
    const listeners = this.settings.failureListeners();
    for (const listener of listeners) this.#guard.call(listener, failure);
    if (listeners.length === 0 && ++this.#warnings <= MOST_WARNINGS) {
      const more =
        this.#warnings === MOST_WARNINGS ? '\nFurther failures are not shown. Pass `onFailure` to see them all.' : '';
      warn(
        'ENTRY_FAILED',
        `Failure on index ${describeLabel(failure.index)}`,
        printable(messageOf(failure.error)) + more,
      );
    }
  }

  /** For an error that stopped the run at this entry, which stays pending. */
  point({index, cursor, value, result: error, attempts}: Task): void {
    if (isObject(error) && readServiceError(error).kind === 'account' && this.#fatal?.error !== error)
      byError.set(error, (this.#fatal = {index, cursor, value, error, attempts}));
  }

  toError(results: unknown): IncompleteError {
    const failures = this.#kept.sort((left, right) => left.cursor - right.cursor);
    const [first] = failures;
    const error = new IncompleteError(
      `${count(failures.length, 'entry', 'entries')} failed${this.isAtLimit ? ', which reaches `maxFailures`' : ''}. ` +
        `The first is at index ${describeLabel(first.index)}: ${printable(messageOf(first.error))}`,
      failures,
      results,
    );
    byError.set(error, first);
    return error;
  }
}
