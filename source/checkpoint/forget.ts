import type {Book} from './book.js';
import {DONE, FORGOTTEN, type Ledger} from './ledger.js';
import type {FailureRecord, ResultRecord} from './records.js';
import {rewrite} from './rewrite.js';
import {readSlots} from './view.js';

/** Drops the records of those `slots` that pass the test, all or none. Gives the count. */
export async function forgetWhere<Kept extends ResultRecord | FailureRecord>(
  book: Book,
  slots: Iterable<number>,
  test: (record: Kept, isShown: boolean) => unknown,
): Promise<number> {
  const {ledger} = book;
  let forgotten = 0;
  for await (const group of readSlots<Kept>(book, slots)) {
    for (const {slot, record} of group) {
      if (!(await test(record, ledger.isShown(slot)))) continue;
      if (record.kind === 'result' && ledger.isShown(slot)) outdateOthers(ledger, slot);
      ledger.apply({kind: 'forgotten', ...ledger.slots.identityOf(slot)}, 0, slot);
      forgotten++;
    }
  }
  // Not an appended note, which a damaged byte could undo.
  if (forgotten > 0) await rewrite(book);
  return forgotten;
}

/** The entry is meant to run again, and not to fall back on what another definition made for it. */
function outdateOthers(ledger: Ledger, slot: number): void {
  const {key, nth} = ledger.slots.identityOf(slot);
  for (let round = 0; ; round++) {
    const other = ledger.slots.slotOf(key, nth, round);
    const state = ledger.stateOf(other);
    if (state !== DONE && state !== FORGOTTEN) return;
    if (state === DONE && ledger.madeBy(other) !== ledger.madeBy(slot)) ledger.markOutdated(other);
  }
}
