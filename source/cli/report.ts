import type {AnyOptions} from '../api/options.js';
import {count, describeLabel, describeUsage} from '../base/describe.js';
import {BudgetError, CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {readServiceError} from '../base/service-error.js';
import {failureOf} from '../engine/failures.js';
import type {Progress} from '../engine/progress.js';
import {say, UsageError} from './console.js';
import type {RunFlags} from './flags.js';
import type {Input} from './input.js';
import {COMMAND} from './npx.js';
import {isRunning, type Place} from './place.js';
import {reasonOf} from './reason.js';
import {retyped, type Changes} from './retype.js';
import type {Table} from './table.js';

const MOST_LISTED = 10;
const BAD_USAGE = [
  'INVALID_OPTION',
  'INVALID_FILE',
  'OUTPUT_FAILED',
  'NOT_A_CHECKPOINT',
  'NEWER_FORMAT',
  'MISSING_PEER',
];
/** These stop a run whatever `--on-error` says, and would stop it again. */
const TO_MEND = [
  'NO_FINGERPRINT',
  'UNSTORABLE_RESULT',
  'CODEC_FAILED',
  'RESULT_NOT_RETURNED',
  'BATCH_REFUSED',
  'BATCH_LOST',
  'BATCH_UNCONFIRMED',
];

/** Not an error that the user's function threw, whatever its code. */
export function isBadUsage(error: unknown): boolean {
  if (error instanceof UsageError) return true;
  return error instanceof CheckpointedError && BAD_USAGE.includes(error.code) && !failureOf(error);
}

export class NoResult extends Error {
  override message = 'Every row failed, so no output was written.';
}

/** What a run tells the user at its end. */
export class Report {
  results = 0;
  /** The checkpoint has been cleared, which the next run must not do again. */
  wasRestarted = false;
  readonly #listed: string[] = [];
  #failed = 0;
  /** Attempts that were to be retried. A run that stops first would otherwise never show why. */
  #retried: {attempts: number; last: unknown} | undefined;
  #progress: Progress | undefined;

  constructor(
    private readonly place: Place,
    private readonly input: Input,
    private readonly flags: RunFlags,
    private readonly options: AnyOptions,
  ) {}

  /** The options, with listeners that tell this too. */
  listenTo(options: AnyOptions): AnyOptions {
    const retry = typeof options.retry === 'number' ? {retries: options.retry} : options.retry;
    return {
      ...options,
      retry: retry && {
        ...retry,
        onFailedAttempt: (context) => {
          this.#retried = {attempts: (this.#retried?.attempts ?? 0) + 1, last: context.error};
          return retry.onFailedAttempt?.(context);
        },
      },
      onProgress: (progress) => {
        this.#progress = progress;
        return options.onProgress?.(progress);
      },
      onFailure: (failure) => {
        const {line} = this.input.take(failure.cursor);
        if (++this.#failed <= MOST_LISTED)
          this.#listed.push(
            `Failure on index ${describeLabel(failure.index)} (line ${line}): ${reasonOf(failure.error)}`,
          );
        return options.onFailure?.(failure);
      },
    };
  }

  /** `outputForAll` replaces -o in a command that would finish the job. */
  async sayFinished(table: Table | undefined, outputForAll: string | undefined): Promise<void> {
    const renamed: Changes = outputForAll === undefined ? {} : {'-o': outputForAll};
    const {output, savedOnly} = this.flags;
    const wrote = `Wrote ${count(table ? this.input.total : this.results, 'row')}${output === undefined ? '' : ` to ${output}`}`;
    if (table && savedOnly) return this.#sayTable(wrote, table, this.input.isPartial ? {} : renamed);
    // The table has them all.
    this.#sayFailures(table ? 1 : MOST_LISTED);
    const without = this.flags.retryFailed === false ? ' without --no-retry-failed' : '';
    const again = `; run the same command${this.#changes(false)}${without} to try those again.`;
    const failed = table
      ? ` ${this.#failed} failed, with the reason in the column ${table.names.error}${again}`
      : ` Skipped ${this.#failed} that failed${again}`;
    const summary = `${wrote}.${this.#usageNote}${this.#failed > 0 ? failed : ''}`;
    const whole = {'--limit': false, '--restart': false, ...renamed};
    if (!this.input.isPartial) {
      say(summary + this.#staleNote);
      if (table) this.#sayHowToList(this.#failed);
    } else if (this.#stale > 0) {
      say(
        `${summary} ${count(this.#stale, 'result is', 'results are')} stale.`,
        `To try the edit: ${retyped({'--on-change': 'rerun'})}`,
      );
    } else {
      say(
        summary,
        `To price the rest: ${retyped({...whole, '--dry-run': true})}`,
        `To run every row: ${retyped(whole)}`,
      );
    }
  }

  async #sayTable(wrote: string, {counts, names}: Table, renamed: Changes): Promise<void> {
    const {checkpoint, asArguments} = this.place;
    const parts = Object.entries(counts).flatMap(([status, rows]) => (rows > 0 ? `${rows} ${status}` : []));
    say(parts.length > 0 ? `${wrote}: ${parts.join(', ')}. The column ${names.status} says which.` : `${wrote}.`);
    if (counts.done === this.input.total) return;
    if (asArguments !== undefined && (await isRunning(checkpoint).catch(noop)))
      return say(`A run is going on. To follow it: ${COMMAND} status ${asArguments} --watch`);
    const rerun = counts.stale > 0 && {'--on-change': 'rerun'};
    say(`To run the rest: ${retyped({'--saved-only': false, ...rerun, ...renamed})}`);
  }

  /** Without `thrown`, the run was interrupted. */
  async sayUnfinished(thrown: {error: unknown} | undefined): Promise<void> {
    const {checkpoint, asArguments} = this.place;
    this.#sayFailures();
    const error = thrown?.error;
    const isAccount = readServiceError(error).kind === 'account';
    const isListed = this.#failed > 0 && !isAccount && (failureOf(error) !== undefined || typeof error !== 'object');
    const retried = this.#failed === 0 ? this.#retried : undefined;
    if (retried) say(`${count(retried.attempts, 'attempt')} failed. The last: ${reasonOf(retried.last)}`);
    if (error instanceof CheckpointedError && error.code === 'CHECKPOINT_LOCKED')
      return say(`${error.message}${asArguments ? ` To follow it: ${COMMAND} status ${asArguments} --watch` : ''}`);
    if (thrown && !isListed && !(retried && reasonOf(retried.last) === reasonOf(error))) say(reasonOf(error));
    const status = await checkpoint.status().catch(() => undefined);
    if (!status) return;
    const saved =
      status.total === undefined ? count(status.done, 'row') : `${status.done} of ${count(status.total, 'row')}`;
    const mustMend = isAccount || (error instanceof CheckpointedError && TO_MEND.includes(error.code));
    const resume = `To resume, ${mustMend || error instanceof NoResult ? 'mend that and ' : ''}run the same command again${this.#changes(error instanceof BudgetError)}.`;
    say(`${thrown ? 'Unfinished' : 'Interrupted'}, with ${saved} saved.${this.#usageNote} ${resume}${this.#staleNote}`);
    if (isListed && !mustMend && (this.options.onError ?? 'stop') === 'stop')
      say('To go on past rows that fail, add --on-error keep, continue or skip.');
    const table = {'--restart': false, '--saved-only': true, '-o': 'so-far.csv'};
    if (status.done > 0) say(`To get the table so far: ${retyped(table)}`);
    this.#sayHowToList(status.failed);
  }

  #sayHowToList(failed: number): void {
    const {asArguments} = this.place;
    if (failed > 0 && asArguments !== undefined) say(`To list the failures: ${COMMAND} failures ${asArguments}`);
  }

  #changes(isOverBudget: boolean): string {
    return (isOverBudget ? ', with a higher --budget' : '') + (this.wasRestarted ? ', without --restart' : '');
  }

  get #usageNote(): string {
    const usage = this.#progress?.usage;
    return usage ? ` Used so far: ${describeUsage(usage)}.` : '';
  }

  get #stale(): number {
    return this.options.onChange === 'ignore' ? 0 : (this.#progress?.stale ?? 0);
  }

  get #staleNote(): string {
    if (this.#stale === 0) return '';
    return ` ${count(this.#stale, 'result is', 'results are')} stale, from before the module changed; to call those again, add --on-change rerun.`;
  }

  #sayFailures(most = MOST_LISTED): void {
    if (this.#failed > 0) say(...this.#listed.slice(0, most));
    if (this.#failed > most) say(`... and ${this.#failed - most} more.`);
  }
}
