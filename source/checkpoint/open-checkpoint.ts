import type {AccountRecord} from '../calls/account.js';
import {digest} from '../values/canonical.js';
import {applyCodec} from './codec.js';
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
import {ViewKeeper} from './view-keeper.js';

type Placed = Pick<Input, 'cursor' | 'index' | 'slot' | 'fingerprint' | 'madeBy' | 'base'>;

/** An open checkpoint: a log, and the ledger that is kept in step with it. */
export class OpenCheckpoint {
  terms!: Terms;
  matcher!: Matcher;
  readonly view: ViewKeeper;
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
  #writing: Promise<void> | undefined;

  private constructor(
    readonly log: Log,
    readonly ledger: Ledger,
    private readonly codec: Codec | undefined,
    readonly isWriter: boolean,
  ) {
    this.view = new ViewKeeper(ledger, (record, slot) => void (isWriter && this.stage(record, slot)));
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
    const slot = this.matcher.match(key, cursor, index, takesAny);
    if (this.isWriter) this.view.note(slot, key, cursor, index);
    return slot;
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
      result: coded ? applyCodec(this.codec, 'encode', result) : result,
    };
    this.stage(record, slot);
  }

  stageFailure({cursor, index, slot, fingerprint, base}: Placed, error: unknown, attempts: number): void {
    this.stage(
      {kind: 'failure', ...this.ledger.slots.identityOf(slot, fingerprint), cursor, index, attempts, error, base},
      slot,
    );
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
    if (this.failure && this.view.differs) this.stage({kind: 'confirmed', entries: 0});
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
    this.view.end();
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
    return record.coded ? applyCodec(this.codec, 'decode', record.result) : record.result;
  }

  get hasCodec(): boolean {
    return this.codec !== undefined;
  }
}
