import {isNa, isObject} from '../base/is.js';
import type {Table} from '../data/source.js';
import {Changes} from './changes.js';
import {Deferred} from './deferred.js';
import {Fingerprinter, type Matching} from './fingerprint.js';
import {DONE, FAILED, FORGOTTEN} from './ledger.js';
import type {OpenCheckpoint} from './open-checkpoint.js';
import type {Identity, Input} from './records.js';
import {Terms} from './terms.js';

/** A checkpoint as one run uses it: it finds each entry's result, and keeps what comes of the others. */
export class Results {
  readonly changes: Changes;
  readonly labelsCount: boolean;
  readonly isDurable: boolean;
  readonly #fingerprinter: Fingerprinter;
  #deferred: Deferred | undefined;

  /** `table` is the source, where it is all in memory. */
  constructor(
    readonly checkpoint: OpenCheckpoint,
    matching: Matching,
    table?: Table,
  ) {
    const {log, ledger, terms} = checkpoint;
    checkpoint.results = this;
    this.isDurable = log.durable;
    this.#fingerprinter = new Fingerprinter(matching, !log.durable, log.remembered);
    this.labelsCount = this.#fingerprinter.labelsCount;
    this.changes = new Changes(this.#fingerprinter);
    const {scope} = this.#fingerprinter;
    checkpoint.view.enterScope(scope && checkpoint.seal(scope));
    checkpoint.setTerms(new Terms(ledger.definitions, terms.definition, terms.onChange, matching.columnOrder));
    // Dedupe compares fingerprints as it goes.
    if (log.attach && checkpoint.isWriter && ledger.slots.size === 0 && !matching.dedupe)
      log.attach((this.#deferred = new Deferred(checkpoint, this.#fingerprinter, table)));
  }

  /** True if a result is saved. It must be shown every entry, in order. After a throw the entry still has a slot. */
  find(input: Input): boolean {
    const deferred = this.#deferred;
    // Somebody has needed the ledger, and it has caught up.
    if (deferred !== undefined && deferred.filed > 0 && deferred.filed === deferred.length) this.#deferred = undefined;
    try {
      if (this.#deferred?.addCopy(input)) return false;
      input.fingerprint = this.#fingerprinter.of(input);
    } catch (error) {
      input.fingerprint = this.#fingerprinter.ofText(`x${input.cursor}`, 0);
      this.#place(input);
      throw error;
    }
    if (this.#place(input)) return true;
    if (isObject(input.value)) this.changes.watch(input);
    return false;
  }

  #place(input: Input): boolean {
    const {checkpoint} = this;
    if (this.#deferred) {
      this.#deferred.addFingerprinted(input);
      return false;
    }
    const passesThrough = this.#fingerprinter.matching.ignoresNa && isNa(input.value);
    input.slot = checkpoint.lookUp(input.fingerprint!, input.cursor, input.index, passesThrough);
    if (checkpoint.matcher.staleBy !== 0) input.staleBy = checkpoint.matcher.staleBy;
    return checkpoint.isDone(input.slot);
  }

  /** Whether the entry that was just looked up failed in an earlier run. */
  hasFailed({slot}: Input): boolean {
    return !this.#deferred && this.checkpoint.ledger.stateOf(slot) === FAILED;
  }

  /** For a run with `dedupe`: the slot of a result that was saved under the entry's label, before that was set. */
  findUnderLabel(input: Input): number | undefined {
    const {ledger, terms} = this.checkpoint;
    if (typeof input.index === 'number' || this.#fingerprinter.matching.key || !ledger.hasResults) return undefined;
    const fingerprint = this.#fingerprinter.of(input, true);
    for (let round = 0; ; round++) {
      const slot = ledger.slots.slotOf(fingerprint, 0, round);
      if (ledger.stateOf(slot) === FORGOTTEN) continue;
      if (ledger.stateOf(slot) !== DONE) return undefined;
      if (!terms.isStale(ledger.madeBy(slot)) || (terms.onChange !== 'rerun' && !ledger.isOutdated(slot))) return slot;
    }
  }

  /** Throws if it cannot be stored. With a durable store it is saved by the next flush, and else at once. */
  save(input: Input, result: unknown, pinned: boolean, raw: boolean, donor: number | undefined): void {
    if (this.#deferred?.holds(input.cursor)) return this.#deferred.save(input.cursor, result, pinned);
    this.checkpoint.stageResult(input, result, pinned, raw, donor);
    if (!this.isDurable) void this.checkpoint.flush();
  }

  saveFailure(input: Input, error: unknown, attempts: number): void {
    if (this.#deferred?.holds(input.cursor)) return this.#deferred.fail(input.cursor, error, attempts);
    try {
      this.checkpoint.stageFailure(input, error, attempts);
    } catch {
      // Its label cannot be stored. The failure is still reported, and the entry runs again.
    }
    if (!this.isDurable) void this.checkpoint.flush();
  }

  /** Whose an entry's steps with a key are. It holds under any `version`. */
  ownerOf(input: Input): Identity {
    const {key, nth} = this.identityOf(input);
    if (this.#fingerprinter.matching.version !== undefined) input.base ??= this.#fingerprinter.baseOf(input);
    return {key: input.base ?? key, nth, round: 0};
  }

  identityOf(input: Input): Identity {
    if (this.#deferred?.holds(input.cursor)) this.#deferred.file();
    return this.checkpoint.ledger.slots.identityOf(input.slot, input.fingerprint);
  }
}
