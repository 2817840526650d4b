import {Column} from './column.js';
import {DONE, FAILED, FORGOTTEN, type Ledger} from './ledger.js';

/**
 * The one rule for what gets reused: the nth entry with a fingerprint takes the result of the nth such entry
 * before. It must be shown every entry of one run, in order.
 */
export class Matcher {
  /** For the first slot of each fingerprint, how many entries have had it in this run. */
  readonly #seen = new Column(Uint32Array);
  #pinnedByLabel: Map<string, number[]> | undefined;

  constructor(private readonly ledger: Ledger) {}

  /** The entry's slot: one that holds its result, or else the one that its call will fill. */
  match(key: string, cursor: number, index: unknown): number {
    const {ledger} = this;
    const first = ledger.slots.slotOf(key, 0, 0);
    const nth = this.#seen.get(first);
    this.#seen.set(first, nth + 1);
    let slot = nth === 0 ? first : ledger.slots.slotOf(key, nth, 0);
    let round = 0;
    for (let state; (state = ledger.stateOf(slot)) === DONE || state === FORGOTTEN;) {
      if (state === DONE && this.#fits(slot, index) && ledger.claim(slot)) return slot;
      slot = ledger.slots.slotOf(key, nth, ++round);
    }
    if (ledger.hasPinnedResults && typeof index === 'number' && this.#mayHaveShifted(slot, cursor, index, round)) {
      const pinned = this.#claimPinned(key, index);
      if (pinned !== undefined) return pinned;
    }
    ledger.claim(slot);
    return slot;
  }

  #fits(slot: number, index: unknown): boolean {
    return !this.ledger.isPinned(slot) || Object.is(this.ledger.numberLabelOf(slot), index);
  }

  /** False for a plain gap in an unchanged input, which needs no search. */
  #mayHaveShifted(slot: number, cursor: number, index: number, round: number): boolean {
    const {ledger} = this;
    const occupant = ledger.slotAt(cursor);
    if (occupant === slot && ledger.stateOf(slot) === FAILED) return ledger.numberLabelOf(slot) !== index;
    return round > 0 || index !== cursor || occupant >= 0;
  }

  /** An equal entry that is added or removed changes `nth`, yet a pinned result still holds at its index. */
  #claimPinned(key: string, index: number): number | undefined {
    const {ledger} = this;
    const isMine = (slot: number): boolean => ledger.isPinned(slot) && this.#fits(slot, index) && ledger.claim(slot);
    for (let round = 0; ; round++) {
      const slot = ledger.slots.slotOf(key, 0, round);
      if (ledger.stateOf(slot) !== DONE && ledger.stateOf(slot) !== FORGOTTEN) break;
      if (isMine(slot)) return slot;
    }
    return (this.#pinnedByLabel ??= this.#listPinnedRepeats()).get(`${key} ${index}`)?.find(isMine);
  }

  #listPinnedRepeats(): Map<string, number[]> {
    const {ledger} = this;
    const byLabel = new Map<string, number[]>();
    for (let slot = 0; slot < ledger.slots.size; slot++) {
      if (!ledger.isPinned(slot) || ledger.slots.nths.get(slot) === 0) continue;
      const name = `${ledger.slots.identityOf(slot).key} ${ledger.numberLabelOf(slot)}`;
      const slots = byLabel.get(name);
      if (slots) slots.push(slot);
      else byLabel.set(name, [slot]);
    }
    return byLabel;
  }
}
