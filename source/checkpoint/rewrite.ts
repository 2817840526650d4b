import type {Book} from './book.js';
import {DONE, FAILED, FORGOTTEN, type Ledger} from './ledger.js';
import type {LogRecord} from './records.js';
import {groupsOf, readSlots, slotsInView} from './view.js';

/** Replaces a log with the fewest records that add up to its ledger. */
export function rewrite(book: Book): Promise<void> {
  return book.log.replace(liveRecords(book), book.log.id);
}

async function* liveRecords(book: Book): AsyncGenerator<LogRecord[]> {
  const {ledger} = book;
  const {total, isTotalExact, spent, functionDigest} = ledger;
  if (functionDigest !== undefined) yield [{kind: 'function', digest: functionDigest}];
  if (spent !== 0) yield [{kind: 'spent', spent}];
  if (total !== undefined) yield [{kind: 'total', total, exact: isTotalExact}];
  // Without these, a forgotten entry would get its old idempotency key back.
  for (const slots of groupsOf(slotsOutOfView(ledger, FORGOTTEN), 1000)) {
    yield slots.map((slot) => ({kind: 'forgotten', ...ledger.slots.identityOf(slot)}));
  }
  for await (const group of readSlots(book, keptSlots(ledger))) yield group.map(({record}) => record);
}

function* keptSlots(ledger: Ledger): Generator<number> {
  for (const slot of slotsInView(ledger)) {
    if (ledger.stateOf(slot) === DONE || ledger.stateOf(slot) === FAILED) yield slot;
  }
  yield* slotsOutOfView(ledger, DONE);
}

function* slotsOutOfView(ledger: Ledger, state: number): Generator<number> {
  for (let slot = 0; slot < ledger.slots.size; slot++) {
    if (ledger.stateOf(slot) === state && ledger.cursorOf(slot) === undefined) yield slot;
  }
}
