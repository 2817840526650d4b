import {Column} from './column.js';
import {DONE, FAILED, FORGOTTEN, type Ledger} from './ledger.js';
import type {Terms} from './terms.js';

/**
 * The one rule for what gets reused: the nth entry with a fingerprint takes the result of the nth such entry
 * before. It must be shown every entry of one run, in order.
 *
 * An entry may have several results, one a round. One that the run's own definition made comes first.
 */
export class Matcher {
  /** For the latest entry: the definition behind the stale result that it took or passed over. Else 0. */
  staleBy = 0;
  /** Whether an entry must be called because its result holds only at another index. */
  hasLostToIndex = false;
  /** For the first slot of each fingerprint, how many entries have had it in this run. */
  readonly #seen = new Column(Uint32Array);
  /** Only earlier runs' results can have shifted. */
  readonly #hadPinned: boolean;
  #pinnedRepeats: {byLabel: Map<string, number[]>; isWhole: boolean} | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly terms: Terms,
  ) {
    this.#hadPinned = ledger.hasPinnedResults;
  }

  /** The entry's slot: one that holds its result, or else the one that its call will fill. With `takesAny`, none is stale. */
  match(key: string, cursor: number, index: unknown, takesAny: boolean): number {
    const {ledger} = this;
    const occupant = ledger.slotAt(cursor);
    // An unchanged input finds each slot at its cursor, which is quicker than a search.
    const first = occupant >= 0 && ledger.slots.holds(occupant, key, 0, 0) ? occupant : ledger.slots.slotOf(key, 0, 0);
    const nth = this.#seen.get(first);
    this.#seen.set(first, nth + 1);
    let slot = nth === 0 ? first : ledger.slots.slotOf(key, nth, 0);
    let stale: number | undefined;
    let isPinnedElsewhere = false;
    this.staleBy = 0;
    for (let round = 0, state; (state = ledger.stateOf(slot)) === DONE || state === FORGOTTEN;) {
      if (state === DONE && this.#fits(slot, index)) {
        if (takesAny || !this.#isStale(slot)) return ledger.claim(slot);
        if (!ledger.isOutdated(slot) && stale !== occupant) stale = slot;
      } else if (state === DONE) {
        isPinnedElsewhere ||= !this.#fitsIndex(slot, index);
      }
      slot = ledger.slots.slotOf(key, nth, ++round);
    }
    if (this.#hadPinned && typeof index === 'number') {
      const hasFailedHere = this.#failedHere(slot, index);
      const own = this.#findPinned(key, cursor, index, hasFailedHere, (other) => !this.#isStale(other));
      if (own !== undefined) return ledger.claim(own);
      stale ??= this.#findPinned(key, cursor, index, hasFailedHere, (other) => !ledger.isOutdated(other));
    }
    if (stale === undefined) {
      this.hasLostToIndex ||= isPinnedElsewhere;
      return ledger.claim(slot);
    }
    this.staleBy = ledger.madeBy(ledger.claim(stale));
    return this.terms.onChange === 'rerun' ? ledger.claim(slot) : stale;
  }

  #isStale(slot: number): boolean {
    return this.terms.isStale(this.ledger.madeBy(slot));
  }

  #fits(slot: number, index: unknown): boolean {
    const {ledger} = this;
    return !ledger.isClaimed(slot) && this.#fitsIndex(slot, index) && this.terms.fitsOrder(ledger.orderOf(slot));
  }

  #fitsIndex(slot: number, index: unknown): boolean {
    return !this.ledger.isPinned(slot) || Object.is(this.ledger.numberLabelOf(slot), index);
  }

  #failedHere(slot: number, index: number): boolean {
    return this.ledger.stateOf(slot) === FAILED && this.ledger.numberLabelOf(slot) === index;
  }

  /** An equal entry that is added or removed changes `nth`, yet a pinned result still holds at its index. */
  #findPinned(
    key: string,
    cursor: number,
    index: number,
    hasFailedHere: boolean,
    isWanted: (slot: number) => boolean,
  ): number | undefined {
    const {ledger} = this;
    // An entry that failed does not take the result of a later twin, with the same value and label.
    const isTwins = (slot: number): boolean => hasFailedHere && (ledger.cursorOf(slot) ?? cursor) > cursor;
    const isMine = (slot: number): boolean =>
      ledger.isPinned(slot) && this.#fits(slot, index) && !isTwins(slot) && isWanted(slot);
    const occupant = ledger.slotAt(cursor);
    if (occupant >= 0 && ledger.slots.identityOf(occupant).key === key && isMine(occupant)) return occupant;
    for (let round = 0; ; round++) {
      const slot = ledger.slots.slotOf(key, 0, round);
      if (ledger.stateOf(slot) !== DONE && ledger.stateOf(slot) !== FORGOTTEN) break;
      if (isMine(slot)) return slot;
    }
    const isWhole = index !== cursor;
    if (!this.#pinnedRepeats || (isWhole && !this.#pinnedRepeats.isWhole)) {
      this.#pinnedRepeats = {byLabel: this.#listPinnedRepeats(isWhole), isWhole};
    }
    return this.#pinnedRepeats.byLabel.get(`${key} ${index}`)?.find(isMine);
  }

  /** While labels are positions, those that stand at their own label are found in the view, and need no list. */
  #listPinnedRepeats(isWhole: boolean): Map<string, number[]> {
    const {ledger} = this;
    const byLabel = new Map<string, number[]>();
    for (let slot = 0; slot < ledger.slots.size; slot++) {
      if (!ledger.isPinned(slot) || ledger.slots.nths.get(slot) === 0) continue;
      const label = ledger.numberLabelOf(slot);
      if (!isWhole && label === ledger.cursorOf(slot)) continue;
      const name = `${ledger.slots.identityOf(slot).key} ${label}`;
      const slots = byLabel.get(name);
      if (slots) slots.push(slot);
      else byLabel.set(name, [slot]);
    }
    return byLabel;
  }
}
