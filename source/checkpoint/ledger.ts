import {Column} from './column.js';
import type {Log} from './log.js';
import {hasIdentity, type LogRecord} from './records.js';
import {Slots} from './slots.js';

export const EMPTY = 0;
export const DONE = 1;
export const FAILED = 2;
export const FORGOTTEN = 3;
const STATE = 3;
const PINNED = 4;
const LABEL_IS_CURSOR = 8;
const LABEL_IS_NUMBER = 16;
const CLAIMED = 32;

/**
 * What a log's records add up to, without the results themselves.
 *
 * A slot stands for one call and what came of it. The view says which slot belongs at each cursor of the input as
 * last seen. A slot is at one cursor at most, and a slot that is at none can still be reused.
 */
export class Ledger {
  readonly slots = new Slots();
  /** One more than the highest cursor in the view. */
  extent = 0;
  total: number | undefined;
  isTotalExact = false;
  spent = 0;
  functionDigest: string | undefined;
  hasResults = false;
  hasPinnedResults = false;
  readonly #flags = new Column(Uint8Array);
  readonly #addresses = new Column(Float64Array);
  readonly #cursors = new Column(Uint32Array);
  readonly #labels = new Column(Float64Array);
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

  addressOf(slot: number): number {
    return this.#addresses.get(slot);
  }

  /** The slot's latest label if that is a number. Any other label is in its record. */
  numberLabelOf(slot: number): number | undefined {
    const flags = this.#flags.get(slot);
    if (flags & LABEL_IS_CURSOR) return this.#cursors.get(slot);
    return flags & LABEL_IS_NUMBER ? this.#labels.get(slot) : undefined;
  }

  /** -1 if the entry at this cursor has neither a result nor a failure. */
  slotAt(cursor: number): number {
    return this.#view.get(cursor) - 1;
  }

  cursorOf(slot: number): number | undefined {
    const cursor = this.#cursors.get(slot);
    return this.#view.get(cursor) === slot + 1 ? cursor : undefined;
  }

  /** Gives the slot to an entry of this run. False if another has it. */
  claim(slot: number): boolean {
    const flags = this.#flags.get(slot);
    this.#flags.set(slot, flags | CLAIMED);
    return (flags & CLAIMED) === 0;
  }

  /** `knownSlot` spares a look-up. */
  apply(record: LogRecord, address: number, knownSlot = -1): void {
    if (!hasIdentity(record)) {
      if (record.kind === 'vacant') this.#show(record.cursor, -1);
      else if (record.kind === 'total') this.#setTotal(record.total, record.exact);
      else if (record.kind === 'spent') this.spent = record.spent;
      else this.functionDigest = record.digest;
      return;
    }
    const slot = knownSlot >= 0 ? knownSlot : this.slots.slotOf(record.key, record.nth, record.round);
    const flags = this.#flags.get(slot);
    switch (record.kind) {
      case 'result':
        this.hasResults = true;
        this.hasPinnedResults ||= record.pinned;
        this.#addresses.set(slot, address);
        this.#place(slot, (flags & CLAIMED) | DONE | (record.pinned ? PINNED : 0), record.cursor, record.index);
        break;
      case 'failure':
        this.#addresses.set(slot, address);
        this.#place(slot, (flags & CLAIMED) | FAILED, record.cursor, record.index);
        break;
      case 'moved':
        this.#place(slot, flags & (STATE | PINNED | CLAIMED), record.cursor, record.index);
        break;
      case 'forgotten':
        this.#place(slot, FORGOTTEN, undefined, undefined);
    }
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
    if (this.total !== undefined && cursor >= this.total) this.total = undefined;
  }

  #setTotal(total: number, exact: boolean): void {
    // Only a length that was really seen shows that the entries past it are gone.
    while (exact && this.extent > total) this.#view.set(--this.extent, 0);
    this.total = total >= this.extent ? total : undefined;
    this.isTotalExact = exact;
  }
}
