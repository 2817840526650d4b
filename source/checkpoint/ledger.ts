import type {Tally} from '../calls/account.js';
import {Column} from './column.js';
import {Definitions} from './definitions.js';
import type {Log} from './log.js';
import {hasIdentity, type Identity, type LogRecord} from './records.js';
import {Slots} from './slots.js';
import {Steps} from './steps.js';

export const EMPTY = 0;
export const DONE = 1;
export const FAILED = 2;
export const FORGOTTEN = 3;
const STATE = 3;
const PINNED = 4;
const LABEL_IS_CURSOR = 8;
const LABEL_IS_NUMBER = 16;
const CLAIMED = 32;
const OUTDATED = 64;

/**
 * What a log's records add up to, without the results themselves.
 *
 * A slot stands for one call and what came of it. The view says which slot belongs at each cursor of the input as
 * last seen. A slot is at one cursor at most, and a slot that is at none can still be reused.
 *
 * Once a run has met a difference, the rest of the view is in doubt. A run looks entries up in order, so each record
 * that it writes for a cursor confirms the view up to there. Readers are shown only the confirmed part.
 */
export class Ledger {
  readonly slots = new Slots();
  /** One more than the highest cursor in the view. */
  extent = 0;
  /** How many entries of the view, from the first, are confirmed. */
  confirmed = Infinity;
  total: number | undefined;
  isTotalExact = false;
  spent = 0;
  usage: ReadonlyMap<string, Tally> = new Map();
  readonly windows = new Map<string, Map<number, number>>();
  scope: string | undefined;
  module: string | undefined;
  readonly steps = new Steps();
  readonly definitions = new Definitions();
  hasResults = false;
  hasPinnedResults = false;
  readonly #flags = new Column(Uint8Array);
  readonly #addresses = new Column(Float64Array);
  readonly #cursors = new Column(Uint32Array);
  readonly #labels = new Column(Float64Array);
  readonly #makers = new Column(Uint32Array);
  readonly #orders = new Column(Uint32Array);
  /** Slot numbers plus one. */
  readonly #view = new Column(Uint32Array);

  static async of(log: Log): Promise<Ledger> {
    const ledger = new Ledger();
    await log.scan((record, address) => ledger.apply(record, address));
    return ledger;
  }

  stateOf(slot: number): number {
    return this.#flags.get(slot) & STATE;
  }

  isPinned(slot: number): boolean {
    return (this.#flags.get(slot) & PINNED) !== 0;
  }

  isOutdated(slot: number): boolean {
    return (this.#flags.get(slot) & OUTDATED) !== 0;
  }

  /** The number of the definition that made the slot's result. */
  madeBy(slot: number): number {
    return this.#makers.get(slot);
  }

  orderOf(slot: number): number {
    return this.#orders.get(slot);
  }

  /** One more than the highest cursor that readers are shown. */
  get shownExtent(): number {
    return Math.min(this.extent, this.confirmed);
  }

  isShown(slot: number): boolean {
    return (this.cursorOf(slot) ?? Infinity) < this.confirmed;
  }

  isClaimed(slot: number): boolean {
    return (this.#flags.get(slot) & CLAIMED) !== 0;
  }

  /** It lasts once the log is rewritten. */
  markOutdated(slot: number): void {
    this.#flags.set(slot, this.#flags.get(slot) | OUTDATED);
  }

  addressOf(slot: number): number {
    return this.#addresses.get(slot);
  }

  /** The slot's latest label if that is a number. Any other label is in its record. */
  numberLabelOf(slot: number): number | undefined {
    const flags = this.#flags.get(slot);
    if (flags & LABEL_IS_CURSOR) return this.#cursors.get(slot);
    return flags & LABEL_IS_NUMBER ? this.#labels.get(slot) : undefined;
  }

  /** The slots of this one's entry that hold a result or were forgotten, oldest first. */
  *roundsOf(slot: number): Generator<number> {
    const {key, nth} = this.slots.identityOf(slot);
    for (let round = 0; ; round++) {
      const other = this.slots.slotOf(key, nth, round);
      if (this.stateOf(other) !== DONE && this.stateOf(other) !== FORGOTTEN) return;
      yield other;
    }
  }

  /** -1 if the entry at this cursor has neither a result nor a failure. */
  slotAt(cursor: number): number {
    return this.#view.get(cursor) - 1;
  }

  cursorOf(slot: number): number | undefined {
    const cursor = this.#cursors.get(slot);
    return this.#view.get(cursor) === slot + 1 ? cursor : undefined;
  }

  /** Gives the slot to an entry of this run. */
  claim(slot: number): number {
    this.#flags.set(slot, this.#flags.get(slot) | CLAIMED);
    return slot;
  }

  /** `knownSlot` spares a look-up. */
  apply(record: LogRecord, address: number, knownSlot = -1): void {
    if (!hasIdentity(record)) return this.#applyToJob(record, address);
    const slot = knownSlot >= 0 ? knownSlot : this.slots.slotOf(record.key, record.nth, record.round);
    const flags = this.#flags.get(slot);
    switch (record.kind) {
      case 'result':
        this.hasResults = true;
        this.hasPinnedResults ||= record.pinned;
        this.#addresses.set(slot, address);
        this.#makers.set(slot, record.by || this.definitions.implied);
        this.#orders.set(slot, record.order);
        this.definitions.noteUse(record.by);
        this.#place(
          slot,
          (flags & CLAIMED) | DONE | (record.pinned ? PINNED : 0) | (record.outdated ? OUTDATED : 0),
          record.cursor,
          record.index,
        );
        break;
      case 'failure':
        this.#addresses.set(slot, address);
        this.#place(slot, (flags & CLAIMED) | FAILED, record.cursor, record.index);
        break;
      case 'moved':
        this.#place(slot, flags & (STATE | PINNED | CLAIMED | OUTDATED), record.cursor, record.index);
        this.#confirmOnly(record.cursor + 1);
        break;
      case 'forgotten':
        this.#place(slot, FORGOTTEN, undefined, undefined);
    }
  }

  #applyToJob(record: Exclude<LogRecord, Identity>, address: number): void {
    switch (record.kind) {
      case 'step':
        this.definitions.noteUse(record.by);
        return this.steps.apply(record, address);
      case 'vacant':
        this.#show(record.cursor, -1);
        return this.#confirmOnly(record.cursor + 1);
      case 'confirmed':
        return this.#confirmOnly(record.entries);
      case 'total':
        return this.#setTotal(record.total, record.exact);
      case 'spent':
        return void (this.spent = record.spent);
      case 'usage':
        return void (this.usage = new Map(record.usage));
      case 'window':
        if (record.until <= Date.now()) return;
        return void this.windows.set(
          record.name,
          (this.windows.get(record.name) ?? new Map()).set(record.until, record.used),
        );
      case 'scope':
      case 'module':
        return void (this[record.kind] = record.digest);
      case 'definition':
        return this.definitions.add(record);
      case 'function':
        return this.definitions.addText(record.digest);
    }
  }

  #confirmOnly(entries: number): void {
    this.confirmed = entries;
    this.isTotalExact = false;
  }

  #place(slot: number, flags: number, cursor: number | undefined, label: unknown): void {
    const earlier = this.cursorOf(slot);
    if (earlier !== undefined) this.#view.set(earlier, 0);
    if (typeof label === 'number' && Object.is(label, cursor)) {
      flags |= LABEL_IS_CURSOR;
    } else if (typeof label === 'number') {
      flags |= LABEL_IS_NUMBER;
      this.#labels.set(slot, label);
    }
    this.#flags.set(slot, flags);
    if (cursor === undefined) return;
    this.#cursors.set(slot, cursor);
    this.#show(cursor, slot);
  }

  #show(cursor: number, slot: number): void {
    this.#view.set(cursor, slot + 1);
    if (cursor >= this.extent) this.extent = cursor + 1;
    if (cursor >= this.confirmed) this.confirmed = cursor + 1;
    if (this.total !== undefined && cursor >= this.total) this.total = undefined;
  }

  #setTotal(total: number, exact: boolean): void {
    // Only a length that was really seen shows that the entries past it are gone.
    while (exact && this.extent > total) this.#view.set(--this.extent, 0);
    if (exact) this.confirmed = Infinity;
    this.total = total >= this.shownExtent ? total : undefined;
    this.isTotalExact = exact;
  }
}
