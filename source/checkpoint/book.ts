import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {DONE, EMPTY, FAILED, Ledger} from './ledger.js';
import type {Backing, Codec, Log, MaybePromise} from './log.js';
import {Matcher} from './match.js';
import {hasIdentity, type FailureRecord, type LogRecord, type ResultRecord} from './records.js';
import {Terms} from './terms.js';
import {digest} from '../values/canonical.js';

/** An entry, once it has been looked up. */
export type Placed = {
  readonly cursor: number;
  readonly index: unknown;
  readonly slot: number;
  /** Its fingerprint, where that is at hand. */
  readonly key?: string | undefined;
};

/** An open checkpoint: a log, and the ledger that is kept in step with it. */
export class Book {
  terms!: Terms;
  matcher!: Matcher;
  /** Whether this run has met a difference from the view. */
  differs = false;
  /** Called once, when the first result has been written. */
  onFirstResult: (() => void) | undefined;
  #staged: LogRecord[] = [];
  #stagedSlots: number[] = [];
  #expected: number | undefined;
  #lookedUp = 0;
  #hasSeenAll = false;
  #hasLostWrite = false;

  private constructor(
    readonly log: Log,
    readonly ledger: Ledger,
    private readonly codec: Codec | undefined,
    private readonly isWriter: boolean,
  ) {
    this.setTerms(new Terms(ledger.definitions));
  }

  /** Before the first look-up. */
  setTerms(terms: Terms): void {
    this.terms = terms;
    this.matcher = new Matcher(this.ledger, terms);
  }

  static async open(log: Log, codec: Codec | undefined, isWriter = true): Promise<Book> {
    return new Book(log, await Ledger.of(log), codec, isWriter);
  }

  /** For a reader, who must close `log`. */
  static async read(backing: Backing): Promise<Book> {
    const log = await backing.open('read');
    try {
      return await Book.open(log, backing.codec, false);
    } catch (error) {
      await log.close();
      throw error;
    }
  }

  get hasStaged(): boolean {
    return this.#staged.length > 0;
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

  /** `scope` stands for the run's `args` and `version`. Under others, nothing in the view holds. */
  enterScope(scope: string): void {
    const {ledger} = this;
    // Format 1 did not record it, so there only the look-ups can tell.
    const known = ledger.scope ?? (ledger.definitions.implied === 0 ? '' : undefined);
    const current = scope && digest(this.log.id + scope).slice(0, 12);
    if (!this.isWriter || current === known) return;
    if (known !== undefined && ledger.extent > 0) this.#differ({kind: 'confirmed', entries: 0});
    this.stage({kind: 'scope', digest: current});
  }

  isDone(slot: number): boolean {
    return this.ledger.stateOf(slot) === DONE;
  }

  isKnown(slot: number): boolean {
    return this.ledger.stateOf(slot) !== EMPTY;
  }

  /** With `raw`, the user's codec is passed over. `donor` is the slot that the result was copied from. */
  stageResult({cursor, index, slot, key}: Placed, result: unknown, pinned: boolean, raw = false, donor = -1): void {
    const identity = this.ledger.slots.identityOf(slot, key);
    const coded = this.codec !== undefined && !raw;
    // Spelled out: a spread here would slow every entry.
    const record: ResultRecord = {
      kind: 'result',
      key: identity.key,
      nth: identity.nth,
      round: identity.round,
      // A cursor would confirm the view up to it, and the lost write may have corrected that.
      cursor: this.#hasLostWrite && this.differs ? undefined : cursor,
      index,
      pinned,
      coded,
      by: donor < 0 ? this.terms.by : this.ledger.madeBy(donor),
      order: this.terms.orderOf(result),
      outdated: false,
      result: coded ? this.#code('encode', result) : result,
    };
    this.stage(record, slot);
  }

  stageFailure({cursor, index, slot, key}: Placed, error: unknown, attempts: number): void {
    this.stage({kind: 'failure', ...this.ledger.slots.identityOf(slot, key), cursor, index, attempts, error}, slot);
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

  /** Writes all that is staged. One commit runs at a time. */
  commit(): MaybePromise<void> {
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
    const keepAndThrow = (error: unknown): never => {
      this.#hasLostWrite = true;
      for (const record of records) if (record.kind === 'result') this.log.notes.unwritten.push(record);
      throw error;
    };
    let written: MaybePromise<number[]>;
    try {
      written = this.log.commit();
    } catch (error) {
      return keepAndThrow(error);
    }
    return written instanceof Promise ? written.then(apply, keepAndThrow) : apply(written);
  }

  /** Writes the results that an earlier run in this process could not. */
  async catchUp(): Promise<void> {
    for (const record of this.log.notes.unwritten.splice(0)) {
      const slot = this.ledger.slots.slotOf(record.key, record.nth, record.round);
      const state = this.ledger.stateOf(slot);
      if (state === EMPTY || state === FAILED) this.stage(this.#placedIfSure(record), slot);
    }
    if (this.hasStaged) await this.commit();
  }

  /** While the view is in doubt, the next look-up must find the result's place. */
  #placedIfSure(record: ResultRecord): ResultRecord {
    const isSure =
      record.cursor !== undefined && this.ledger.confirmed === Infinity && record.cursor >= this.ledger.extent;
    return isSure ? record : {...record, cursor: undefined};
  }

  /** The run is over, and no commit is under way. */
  async finish(): Promise<void> {
    if (this.#hasLostWrite) return;
    if (!this.#hasSeenAll && this.#lookedUp > this.ledger.confirmed)
      this.stage({kind: 'confirmed', entries: this.#lookedUp});
    if (this.hasStaged) await this.commit();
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
