import {nextTurn, Pacer} from '../base/turn.js';
import {totalsOf} from '../calls/account.js';
import type {OpenCheckpoint} from './open-checkpoint.js';
import {DONE, FAILED, type Ledger} from './ledger.js';
import type {FailureRecord, ResultRecord} from './records.js';

/** How far a checkpoint's job has come. */
export type Status = {
  /** Entries that have a result. */
  done: number;
  /** Entries whose latest call failed. */
  failed: number;
  /** The length of the input, or `undefined` until it is known. */
  total: number | undefined;
  /** Whether every entry has a result. */
  complete: boolean;
  /** What has been charged to `budget`. */
  spent: number;
  /** Only once something is charged: the totals of `context.charge`. */
  usage?: Record<string, number>;
  /** Only while there are any: the batches that a provider has, and whose results are not yet saved. Oldest first. */
  batches?: Array<{id: string; provider: string; entries: number; sentAt: string}>;
};

export function statusOf(ledger: Ledger): Status {
  let done = 0;
  let failed = 0;
  for (const slot of slotsInView(ledger)) {
    if (ledger.stateOf(slot) === DONE) done++;
    else if (ledger.stateOf(slot) === FAILED) failed++;
  }
  const {total, spent} = ledger;
  return {done, failed, total, complete: ledger.isTotalExact && done === total, spent, ...totalsOf(ledger.usage)};
}

/** In source order. By default only the part that is confirmed. */
export function* slotsInView(ledger: Ledger, state?: number, extent = ledger.shownExtent): Generator<number> {
  for (let cursor = 0; cursor < extent; cursor++) {
    const slot = ledger.slotAt(cursor);
    if (slot >= 0 && (state === undefined || ledger.stateOf(slot) === state)) yield slot;
  }
}

export function* slotsWhere(ledger: Ledger, state: number, test?: (slot: number) => boolean): Generator<number> {
  for (let slot = 0; slot < ledger.slots.size; slot++) {
    if (ledger.stateOf(slot) === state && (test?.(slot) ?? true)) yield slot;
  }
}

export type Found<Kept = ResultRecord | FailureRecord> = {slot: number; record: Kept};

/** The records of `slots`, a group at a time, each with the cursor and label that it now has. */
export async function* readSlots<Kept extends ResultRecord | FailureRecord>(
  checkpoint: OpenCheckpoint,
  slots: Iterable<number>,
): AsyncGenerator<Array<Found<Kept>>> {
  const {ledger} = checkpoint;
  const pacer = new Pacer();
  for (const group of groupsOf(slots, checkpoint.log.readSize)) {
    const records = await checkpoint.read(group);
    yield group.map((slot, place) => {
      const index = ledger.numberLabelOf(slot) ?? records[place].index;
      return {slot, record: {...records[place], cursor: ledger.cursorOf(slot), index} as Kept};
    });
    if (pacer.isTurnDue()) await nextTurn();
  }
}

export function* groupsOf<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  let group: Item[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}
