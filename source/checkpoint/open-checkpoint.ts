import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import type {AccountRecord} from '../calls/account.js';
import {DONE, EMPTY, FAILED, Ledger} from './ledger.js';
import type {Backing, Codec, Log, MaybePromise} from './log.js';
import {Matcher} from './match.js';
import {
  hasIdentity,
  type FailureRecord,
  type Input,
  type LogRecord,
  type ResultRecord,
  type StepRecord,
} from './records.js';
import {Terms} from './terms.js';
import {digest} from '../values/canonical.js';

type Placed = Pick<Input, 'cursor' | 'index' | 'slot' | 'fingerprint' | 'madeBy' | 'base'>;

/** An open checkpoint: a log, and the ledger that is kept in step with it. */
export class OpenCheckpoint {
  terms!: Terms;
  matcher!: Matcher;
  /** Whether this run has met a difference from the view. */
  differs = false;
  /** Whether the latest run had other `args` or another `version`. */
  hasOtherScope = false;
  /** The first write that failed, or the loss of the lock. */
  failure: {readonly error: unknown} | undefined;
  /** Set by the run. Its calls may outlive it, and reach it only while something else keeps the checkpoint. */
  results: object | undefined;
  /** Called once, when the first result has been written. */
  onFirstResult: (() => void) | undefined;
  /** Called when the loss of the lock has set `failure`. */
  onLockLost: (() => void) | undefined;
  #staged: LogRecord[] = [];
  #stagedSlots: number[] = [];
  /** Running figures, of which a write needs only the latest. */
  readonly #latest = new Map<string, AccountRecord>();
  #expected: number | undefined;
  #lookedUp = 0;
  #hasSeenAll = false;
  #firstUnread = Infinity;
  #writing: Promise<void> | undefined;

  private constructor(
    readonly log: Log,
    readonly ledger: Ledger,
    private readonly codec: Codec | undefined,
    readonly isWriter: boolean,
  ) {
    this.setTerms(new Terms(ledger.definitions));
    if (!isWriter) return;
    log.onLockLost?.((error) => {
      this.failure ??= {error};
      this.onLockLost?.();
    });
  }

  /** Before the first look-up. */
  setTerms(terms: Terms): void {
    this.terms = terms;
    this.matcher = new Matcher(this.ledger, terms);
  }

  static async open(log: Log, codec: Codec | undefined, isWriter = true): Promise<OpenCheckpoint> {
    return new OpenCheckpoint(log, await Ledger.of(log), codec, isWriter);
  }

  /** For a reader, who must close `log`. */
  static async read(backing: Backing): Promise<OpenCheckpoint> {
    const log = await backing.open('read');
    try {
      return await OpenCheckpoint.open(log, backing.codec, false);
    } catch (error) {
      await log.close();
      throw error;
    }
  }

  get isWritten(): boolean {
    return this.#staged.length === 0 && this.#latest.size === 0 && !this.#writing;
  }

  /** Finds the entry's slot, and notes where the input now differs from the view. */
  lookUp(key: string, cursor: number, index: unknown, takesAny = false): number {
    const {ledger} = this;
    const slot = this.matcher.match(key, cursor, index, takesAny);
    if (!this.isWriter) return slot;
    this.#lookedUp = cursor + 1;
    const occupant = ledger.slotAt(cursor);
    const label = typeof index === 'number' ? index : undefined;
    if (occupant === slot && Object.is(ledger.numberLabelOf(slot), label)) return slot;
    if (ledger.stateOf(slot) === DONE) {
      this.#differ({kind: 'moved', ...ledger.slots.identityOf(slot, key), cursor, index: label}, slot);
    } else if (occupant >= 0 || ledger.cursorOf(slot) !== undefined || (cursor === ledger.total && !this.#hasSeenAll)) {
      this.#differ({kind: 'vacant', cursor});
    }
    return slot;
  }

  #differ(record: LogRecord, slot?: number): void {
    this.differs = true;
    this.stage(record, slot);
  }

  /** A saved result now has another label, which is not a number. Later ones may too. */
  relabel(record: ResultRecord, {cursor, index, slot}: Placed): void {
    const {ledger} = this;
    this.stage({...record, cursor, index, by: ledger.madeBy(slot), outdated: ledger.isOutdated(slot)}, slot);
    if (!this.differs && !this.#hasSeenAll) this.#differ({kind: 'confirmed', entries: cursor + 1});
  }

  /** The record of the entry at this cursor could not be read, so its label may be out of date. */
  doubtFrom(cursor: number): void {
    this.#firstUnread = Math.min(this.#firstUnread, cursor);
  }

  /** `scope` stands for the run's `args` and `version`. Under others, nothing in the view holds. */
  enterScope(scope: string): void {
    const {ledger} = this;
    // Format 1 did not record it, so there only the look-ups can tell.
    const known = ledger.scope ?? (ledger.definitions.implied === 0 ? '' : undefined);
    const current = scope && this.seal(scope);
    this.hasOtherScope = known !== undefined && current !== known;
    if (!this.isWriter || current === known) return;
    if (this.hasOtherScope && ledger.extent > 0) this.#differ({kind: 'confirmed', entries: 0});
    this.stage({kind: 'scope', digest: current});
  }

  /** A digest that says nothing outside this checkpoint. */
  seal(text: string): string {
    return digest(this.log.id + text).slice(0, 12);
  }

  isOfModule(path: string): boolean {
    return this.ledger.module === this.seal(path);
  }

  isDone(slot: number): boolean {
    return this.ledger.stateOf(slot) === DONE;
  }

  /** With `raw`, the user's codec is passed over. `donor` is the slot that the result was copied from. */
  stageResult(
    {cursor, index, slot, fingerprint, madeBy, base}: Placed,
    result: unknown,
    pinned: boolean,
    raw = false,
    donor = -1,
  ): void {
    const identity = this.ledger.slots.identityOf(slot, fingerprint);
    const coded = this.codec !== undefined && !raw;
    // Spelled out: a spread here would slow every entry.
    const record: ResultRecord = {
      kind: 'result',
      key: identity.key,
      nth: identity.nth,
      round: identity.round,
      cursor,
      index,
      pinned,
      coded,
      by: donor < 0 ? (madeBy ?? this.terms.by) : this.ledger.madeBy(donor),
      order: this.terms.orderOf(result),
      outdated: false,
      base,
      result: coded ? this.#code('encode', result) : result,
    };
    this.stage(record, slot);
  }

  stageFailure({cursor, index, slot, fingerprint, base}: Placed, error: unknown, attempts: number): void {
    this.stage(
      {kind: 'failure', ...this.ledger.slots.identityOf(slot, fingerprint), cursor, index, attempts, error, base},
      slot,
    );
  }

  /** The length that the input is expected to have. `exact` says that it is no mere hint. */
  expectTotal(total: number, exact: boolean): void {
    const {ledger} = this;
    this.#expected = total;
    if (ledger.total === total) return;
    // An input of another length has changed somewhere, and only look-ups can tell where.
    if (ledger.total === undefined ? ledger.extent > total : ledger.extent > 0)
      this.#differ({kind: 'confirmed', entries: 0});
    this.stage({kind: 'total', total, exact: exact && !this.differs && ledger.confirmed === Infinity});
  }

  /** Every entry has been looked up. */
  confirmTotal(total: number): void {
    const {ledger} = this;
    // The ledger does not show what this run has staged and not yet written.
    const isUntouched = !this.differs && (this.#expected ?? total) === total;
    this.#hasSeenAll = true;
    if (!isUntouched || ledger.total !== total || !ledger.isTotalExact) this.stage({kind: 'total', total, exact: true});
  }

  stage(record: LogRecord, slot = -1): void {
    this.log.stage(record);
    this.#staged.push(record);
    this.#stagedSlots.push(slot);
  }

  stageLatest(record: AccountRecord): void {
    this.#latest.set(record.kind === 'window' ? `${record.name} ${record.until}` : record.kind, record);
  }

  /** Writes all that is staged, after any write that is under way. Once a write has failed, every flush throws. */
  flush(): MaybePromise<void> {
    if (this.#writing) return this.#writing.then(() => this.flush());
    if (this.#latest.size > 0) {
      for (const record of this.#latest.values()) this.stage(record);
      this.#latest.clear();
    }
    const written = this.#staged.length > 0 ? this.#write() : undefined;
    if (!written) return this.#checkWrites();
    this.#writing = written.then(() => (this.#writing = undefined));
    return this.#writing.then(() => this.#checkWrites());
  }

  #checkWrites(): void {
    if (this.failure) throw this.failure.error;
  }

  #write(): Promise<void> | void {
    // These records would confirm the view, which the lost write may have corrected.
    if (this.failure && this.differs) this.stage({kind: 'confirmed', entries: 0});
    const records = this.#staged;
    const slots = this.#stagedSlots;
    this.#staged = [];
    this.#stagedSlots = [];
    const apply = (addresses: number[]): void => {
      for (let at = 0; at < records.length; at++) this.ledger.apply(records[at], addresses[at], slots[at]);
      const {onFirstResult} = this;
      if (!onFirstResult || !records.some(({kind}) => kind === 'result')) return;
      this.onFirstResult = undefined;
      onFirstResult();
    };
    const keep = (error: unknown): void => {
      this.failure ??= {error};
      for (const record of records) if (record.kind === 'result') this.log.remembered.unwritten.push(record);
    };
    try {
      const written = this.log.commit();
      return written instanceof Promise ? written.then(apply, keep) : apply(written);
    } catch (error) {
      keep(error);
    }
  }

  /** Writes the results that an earlier run in this process could not. */
  async catchUp(): Promise<void> {
    for (const record of this.log.remembered.unwritten.splice(0)) {
      const slot = this.ledger.slots.slotOf(record.key, record.nth, record.round);
      const state = this.ledger.stateOf(slot);
      // Out of view, until a look-up finds its place.
      if (state === EMPTY || state === FAILED) this.stage({...record, cursor: undefined}, slot);
    }
    await this.flush();
  }

  /** The run is over. */
  async finish(): Promise<void> {
    if (this.failure) return this.#writing;
    if (this.#firstUnread < Infinity) this.stage({kind: 'confirmed', entries: this.#firstUnread});
    else if (!this.#hasSeenAll && this.#lookedUp > this.ledger.confirmed)
      this.stage({kind: 'confirmed', entries: this.#lookedUp});
    await this.flush();
  }

  /** The records behind slots that hold a result or a failure. */
  read(slots: number[]): MaybePromise<Array<ResultRecord | FailureRecord>> {
    const {ledger} = this;
    const isWanted = (record: LogRecord, place: number): boolean =>
      record.kind === (this.isDone(slots[place]) ? 'result' : 'failure') &&
      hasIdentity(record) &&
      ledger.slots.holds(slots[place], record.key, record.nth, record.round);
    const addresses = slots.map((slot) => ledger.addressOf(slot));
    return this.log.read(addresses, isWanted) as MaybePromise<Array<ResultRecord | FailureRecord>>;
  }

  /** Each of these must be saved. */
  async readSteps(ids: string[]): Promise<StepRecord[]> {
    const addresses = ids.map((id) => this.ledger.steps.addressOf(id));
    const isWanted = (record: LogRecord, place: number): boolean => record.kind === 'step' && record.id === ids[place];
    return this.log.read(addresses, isWanted) as MaybePromise<StepRecord[]>;
  }

  /** The result as the function returned it. */
  resultOf(record: ResultRecord): unknown {
    return record.coded ? this.#code('decode', record.result) : record.result;
  }

  get hasCodec(): boolean {
    return this.codec !== undefined;
  }

  #code(direction: keyof Codec, value: unknown): unknown {
    if (!this.codec) {
      throw new CheckpointedError(
        'CODEC_FAILED',
        'These results were saved with a codec. Pass the same one: new Checkpoint(path, {codec}).',
      );
    }
    try {
      const coded = this.codec[direction](value);
      if (isThenable(coded)) throw new TypeError('It returned a promise, and must be synchronous.');
      return coded;
    } catch (cause) {
      throw new CheckpointedError('CODEC_FAILED', `codec.${direction} threw: ${printable(messageOf(cause))}`, {
        cause,
        value,
      });
    }
  }
}
