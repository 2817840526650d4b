import type {OpenCheckpoint} from './open-checkpoint.js';
import {DONE, type Ledger} from './ledger.js';
import type {FailureRecord, ResultRecord} from './records.js';
import {rewrite} from './rewrite.js';
import {readSlots} from './view.js';

/** Drops the records of those `slots` that pass the test, all or none. Gives the count. */
export async function forgetWhere<Kept extends ResultRecord | FailureRecord>(
  checkpoint: OpenCheckpoint,
  slots: Iterable<number>,
  test: (record: Kept, isShown: boolean) => unknown,
): Promise<number> {
  const {ledger} = checkpoint;
  const forgotten = new Set<string>();
  let total = 0;
  for await (const group of readSlots<Kept>(checkpoint, slots)) {
    for (const {slot, record} of group) {
      if (!(await test(record, ledger.isShown(slot)))) continue;
      if (record.kind === 'result') outdateOthers(ledger, slot);
      ledger.apply({kind: 'forgotten', ...ledger.slots.identityOf(slot)}, 0, slot);
      forgotten.add(`${record.base ?? record.key} ${record.nth}`);
      total++;
    }
  }
  // Not an appended note, which a damaged byte could undo.
  if (total > 0) await rewrite(checkpoint, {forgotten});
  return total;
}

/** The entry is meant to run again, and not to fall back on what another definition made for it. */
function outdateOthers(ledger: Ledger, slot: number): void {
  for (const other of ledger.roundsOf(slot)) {
    const isOthers = ledger.stateOf(other) === DONE && ledger.madeBy(other) !== ledger.madeBy(slot);
    if (isOthers && !ledger.isShown(other)) ledger.markOutdated(other);
  }
}
