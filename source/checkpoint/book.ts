import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {DONE, EMPTY, FAILED, Ledger} from './ledger.js';
import type {Backing, Codec, Log, MaybePromise} from './log.js';
import {Matcher} from './match.js';
import {hasIdentity, type FailureRecord, type LogRecord, type ResultRecord} from './records.js';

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
  readonly #matcher: Matcher;
  #staged: LogRecord[] = [];
  #stagedSlots: number[] = [];
  #expected: number | undefined;
  #standing: 'trusted' | 'doubted' | 'confirmed' = 'trusted';

  private constructor(
    readonly log: Log,
    readonly ledger: Ledger,
    private readonly codec: Codec | undefined,
    private readonly isWriter: boolean,
  ) {
    this.#matcher = new Matcher(ledger);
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
  lookUp(key: string, cursor: number, index: unknown): number {
    const {ledger} = this;
    const slot = this.#matcher.match(key, cursor, index);
    if (!this.isWriter) return slot;
    const occupant = ledger.slotAt(cursor);
    if (ledger.stateOf(slot) === DONE) {
      const label = typeof index === 'number' ? index : undefined;
      if (occupant !== slot) this.#doubtTotal();
      if (occupant !== slot || !Object.is(ledger.numberLabelOf(slot), label)) {
        this.stage({kind: 'moved', ...ledger.slots.identityOf(slot, key), cursor, index: label}, slot);
      }
    } else if (occupant >= 0 ? occupant !== slot : cursor === ledger.total && this.#standing !== 'confirmed') {
      this.#doubtTotal();
      this.stage({kind: 'vacant', cursor});
    }
    return slot;
  }

  /** The input has changed, and may have further on too, so the job is not complete until a run has seen it all. */
  #doubtTotal(): void {
    const total = this.#expected ?? this.ledger.total;
    if (this.#standing !== 'trusted') return;
    this.#standing = 'doubted';
    if (total !== undefined) this.stage({kind: 'total', total, exact: false});
  }

  isDone(slot: number): boolean {
    return this.ledger.stateOf(slot) === DONE;
  }

  isKnown(slot: number): boolean {
    return this.ledger.stateOf(slot) !== EMPTY;
  }

  /** With `raw`, the user's codec is passed over. */
  stageResult({cursor, index, slot, key}: Placed, result: unknown, pinned: boolean, raw = false): void {
    const identity = this.ledger.slots.identityOf(slot, key);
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
      result: coded ? this.#code('encode', result) : result,
    };
    this.stage(record, slot);
  }

  stageFailure({cursor, index, slot, key}: Placed, error: unknown, attempts: number): void {
    this.stage({kind: 'failure', ...this.ledger.slots.identityOf(slot, key), cursor, index, attempts, error}, slot);
  }

  /** The length that the input is expected to have. `exact` says that it is no mere hint. */
  expectTotal(total: number, exact: boolean): void {
    this.#expected = total;
    if (this.ledger.total !== total) this.stage({kind: 'total', total, exact});
  }

  /** Every entry has been looked up. */
  confirmTotal(total: number): void {
    const {ledger} = this;
    // The ledger does not show what this run has staged and not yet written.
    const isUntouched = this.#standing === 'trusted' && (this.#expected ?? total) === total;
    this.#standing = 'confirmed';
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
    };
    const keepAndThrow = (error: unknown): never => {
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
      if (state === EMPTY || state === FAILED) this.stage(record, slot);
    }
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
