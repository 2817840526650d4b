import {count, describeLabel, describeUsage} from '../base/describe.js';
import {BudgetError, CheckpointedError, type Failure} from '../base/errors.js';
import {readServiceError} from '../base/service-error.js';
import {failureOf} from '../engine/failures.js';
import {say, UsageError} from './console.js';
import type {Place} from './place.js';
import {reasonOf} from './reason.js';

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
const TO_MEND = ['NO_FINGERPRINT', 'UNSTORABLE_RESULT', 'CODEC_FAILED', 'RESULT_NOT_RETURNED'];

/** Not an error that the user's function threw, whatever its code. */
export function isBadUsage(error: unknown): boolean {
  if (error instanceof UsageError) return true;
  return error instanceof CheckpointedError && BAD_USAGE.includes(error.code) && !failureOf(error);
}

/** What a run tells the user at its end. */
export class Report {
  readonly #listed: string[] = [];
  #failed = 0;
  /** The checkpoint has been cleared, which the next run must not do again. */
  wasRestarted = false;
  /** How many reused results were made before the module changed. */
  stale = 0;
  usage: Readonly<Record<string, number>> | undefined;

  constructor(
    private readonly place: Place,
    private readonly stopsAtFailure: boolean,
  ) {}

  add({index, error}: Failure, line: number | undefined): void {
    if (++this.#failed <= MOST_LISTED)
      this.#listed.push(`Failure on index ${describeLabel(index)} (line ${line}): ${reasonOf(error)}`);
  }

  sayFinished(written: number, output: string | undefined): void {
    this.#sayFailures();
    const skipped =
      this.#failed > 0 ? ` Skipped ${this.#failed} that failed; run the same command to try those again.` : '';
    say(
      `Wrote ${count(written, 'row')}${output === undefined ? '' : ` to ${output}`}.${this.#usageNote}${skipped}${this.#staleNote}`,
    );
  }

  get #usageNote(): string {
    return this.usage ? ` Used so far: ${describeUsage(this.usage)}.` : '';
  }

  get #staleNote(): string {
    if (this.stale === 0) return '';
    return ` ${count(this.stale, 'result is', 'results are')} stale, from before the module changed; to call those again, add --on-change rerun.`;
  }

  /** Without `thrown`, the run was interrupted. */
  async sayUnfinished(thrown: {error: unknown} | undefined): Promise<void> {
    const {checkpoint, asArguments} = this.place;
    this.#sayFailures();
    const error = thrown?.error;
    const isListed =
      this.#failed > 0 &&
      ((failureOf(error) !== undefined && readServiceError(error).kind !== 'account') || typeof error !== 'object');
    if (thrown && !isListed) say(reasonOf(error));
    if (error instanceof CheckpointedError && error.code === 'CHECKPOINT_LOCKED') return;
    const status = await checkpoint.status().catch(() => undefined);
    if (!status) return;
    const saved =
      status.total === undefined ? count(status.done, 'row') : `${status.done} of ${count(status.total, 'row')}`;
    const mustMend = error instanceof CheckpointedError && TO_MEND.includes(error.code);
    const change =
      (error instanceof BudgetError ? ', with a higher --budget' : '') +
      (this.wasRestarted ? ', without --restart' : '');
    say(
      `${thrown ? 'Unfinished' : 'Interrupted'}, with ${saved} saved.${this.#usageNote} To resume, ${mustMend ? 'mend that and ' : ''}run the same command again${change}.${this.#staleNote}`,
    );
    if (isListed && !mustMend && this.stopsAtFailure)
      say('To go on past rows that fail, add --on-error continue, or skip.');
    if (asArguments === undefined) return;
    if (status.done > 0) say(`To get what is done so far: checkpointed export ${asArguments} -o done.csv`);
    if (status.failed > 0) say(`To list the failures: checkpointed failures ${asArguments}`);
  }

  #sayFailures(): void {
    if (this.#failed > 0) say(...this.#listed);
    if (this.#failed > MOST_LISTED) say(`... and ${this.#failed - MOST_LISTED} more.`);
  }
}
