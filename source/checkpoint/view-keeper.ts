import {DONE, type Ledger} from './ledger.js';
import type {Input, LogRecord, ResultRecord} from './records.js';

/** Keeps the view true to one run's input: it records where that differs, and how far the run has confirmed the rest. */
export class ViewKeeper {
  /** Whether this run has met a difference from the view. */
  differs = false;
  /** Whether the latest run had other `args` or another `version`. */
  hasOtherScope = false;
  #expected: number | undefined;
  #lookedUp = 0;
  #hasSeenAll = false;
  #firstUnread = Infinity;

  constructor(
    private readonly ledger: Ledger,
    private readonly stage: (record: LogRecord, slot?: number) => void,
  ) {}

  /** The entry at this cursor has been given this slot. */
  note(slot: number, key: string, cursor: number, index: unknown): void {
    const {ledger} = this;
    this.#lookedUp = cursor + 1;
    const occupant = ledger.slotAt(cursor);
    const label = typeof index === 'number' ? index : undefined;
    if (occupant === slot && Object.is(ledger.numberLabelOf(slot), label)) return;
    if (ledger.stateOf(slot) === DONE) {
      this.#differ({kind: 'moved', ...ledger.slots.identityOf(slot, key), cursor, index: label}, slot);
    } else if (occupant >= 0 || ledger.cursorOf(slot) !== undefined || (cursor === ledger.total && !this.#hasSeenAll)) {
      this.#differ({kind: 'vacant', cursor});
    }
  }

  #differ(record: LogRecord, slot?: number): void {
    this.differs = true;
    this.stage(record, slot);
  }

  /** Writes a saved result again, with what this run knows of its entry. */
  restate(record: ResultRecord, {cursor, index, slot, base = record.base}: Input): void {
    const {ledger} = this;
    this.stage({...record, cursor, index, base, by: ledger.madeBy(slot), outdated: ledger.isOutdated(slot)}, slot);
  }

  /** A saved result now has another label, which is not a number. Later ones may too. */
  relabel(record: ResultRecord, input: Input): void {
    this.restate(record, input);
    if (!this.differs && !this.#hasSeenAll) this.#differ({kind: 'confirmed', entries: input.cursor + 1});
  }

  /** The record of the entry at this cursor could not be read, so its label may be out of date. */
  doubtFrom(cursor: number): void {
    this.#firstUnread = Math.min(this.#firstUnread, cursor);
  }

  /** `current` stands for the run's `args` and `version`. Under others, nothing in the view holds. */
  enterScope(current: string): void {
    const {ledger} = this;
    // Format 1 did not record it, so there only the look-ups can tell.
    const known = ledger.scope ?? (ledger.definitions.implied === 0 ? '' : undefined);
    this.hasOtherScope = known !== undefined && current !== known;
    if (current === known) return;
    if (this.hasOtherScope && ledger.extent > 0) this.#differ({kind: 'confirmed', entries: 0});
    this.stage({kind: 'scope', digest: current});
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

  /** The run is over. */
  end(): void {
    if (this.#firstUnread < Infinity) this.stage({kind: 'confirmed', entries: this.#firstUnread});
    else if (!this.#hasSeenAll && this.#lookedUp > this.ledger.confirmed)
      this.stage({kind: 'confirmed', entries: this.#lookedUp});
  }
}
