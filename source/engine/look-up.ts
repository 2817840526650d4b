import {isNa} from '../base/is.js';
import {EMPTY} from '../checkpoint/ledger.js';
import type {Results} from '../checkpoint/results.js';
import {Dedupe} from './dedupe.js';
import type {Notices} from './notices.js';
import type {Settings} from './settings.js';
import type {Task} from './task.js';

const MISSES_BEFORE_WARNING = 8;

export type Found =
  /** It needs a call. */
  | 'new'
  /** Its outcome can be read, from its own slot or from `donor`. */
  | 'saved'
  /** It has its outcome already. */
  | 'ended'
  /** It waits for the call of an equal entry. */
  | 'shared';

/** Step 1: finds out what an entry needs. It must be shown every entry, in order. */
export class LookUp {
  readonly dedupe: Dedupe | undefined;
  readonly #ignoresNa: boolean;
  readonly #retriesFailed: boolean;
  /** Counts the first entries that the checkpoint has never seen. -1 once there is nothing to warn of. */
  #misses: number;

  constructor(
    private readonly results: Results,
    settings: Settings,
    private readonly notices?: Notices,
  ) {
    const {ledger, terms} = results.checkpoint;
    this.#ignoresNa = settings.ignoresNa;
    this.#retriesFailed = settings.retryFailed;
    this.dedupe = settings.dedupe ? new Dedupe(results) : undefined;
    // Only a named checkpoint has a definition.
    this.#misses = terms.definition && ledger.hasResults ? 0 : -1;
  }

  find(task: Task): Found {
    let found: Found = this.results.find(task) ? 'saved' : 'new';
    const passesThrough = this.#ignoresNa && isNa(task.value);
    if (found === 'new' && passesThrough) {
      task.end('passed', task.value);
      found = 'ended';
    } else if (found === 'new' && !this.#retriesFailed && this.results.hasFailed(task)) {
      task.failedBefore = true;
      found = 'saved';
    } else if (this.dedupe) {
      found = this.dedupe.share(task, found === 'saved');
    }
    // Its record must name its keyed steps for `forget`, even if its own call reached none of them.
    if (!passesThrough && this.results.checkpoint.ledger.steps.hasKeyed) this.results.ownerOf(task);
    if (this.#misses >= 0) this.#countMiss(task, found);
    if (task.staleBy) this.notices?.stale(task.staleBy);
    if (this.results.checkpoint.matcher.hasLostToIndex) this.notices?.indexMoved();
    return found;
  }

  /** The source has ended. */
  end(): void {
    if (this.#misses > 0) this.notices?.nothingReused();
  }

  #countMiss({slot}: Task, found: Found): void {
    const {ledger} = this.results.checkpoint;
    if (
      this.#misses >= MISSES_BEFORE_WARNING ||
      found === 'saved' ||
      ledger.stateOf(slot) !== EMPTY ||
      ledger.slots.rounds.get(slot) > 0
    )
      this.#misses = -1;
    else if (++this.#misses === MISSES_BEFORE_WARNING) this.notices?.nothingReused();
  }
}
