import {nextTurn, Pacer} from '../base/turn.js';
import {add, Tariff} from '../calls/tariff.js';
import type {Book} from '../checkpoint/book.js';
import {FAILED} from '../checkpoint/ledger.js';
import type {Entry} from '../data/source.js';
import {Dedupe} from './dedupe.js';
import {isNa, LookUp} from './look-up.js';
import {isRefusal} from './refusal.js';
import type {Settings} from './settings.js';
import {Task} from './task.js';

/** What a run would do. */
export type Plan = {
  /** Entries in the source. */
  total: number;
  /** Entries that need no call. */
  reused: number;
  /** Entries that need one. */
  pending: number;
  /** Those of `pending` that failed before. */
  failed: number;
  /** Only if there are any: entries whose result another definition made. They are pending under `onChange: 'rerun'`, and else reused. */
  stale?: number;
  /** What one attempt at each pending entry would charge to `budget`. */
  cost: number;
};

/** Looks each entry up as a run would, and calls and writes nothing. */
export async function planRun(pairs: AsyncIterable<Entry>, book: Book, settings: Settings): Promise<Plan> {
  const plan: Plan = {total: 0, reused: 0, pending: 0, failed: 0, cost: 0};
  const tariff = new Tariff(settings.rateLimits, settings.budget);
  const pacer = new Pacer();
  const lookUp = new LookUp(book, settings, {warns: false, tapes: false});
  const dedupe = settings.dedupe ? new Dedupe(book, lookUp) : undefined;
  const needsCall = (task: Task): boolean => {
    const isSaved = lookUp.find(task);
    const donor = isSaved ? undefined : dedupe?.donorFor(task);
    const isShared = donor !== undefined;
    const isCopyOfStale = isShared && book.isDone(donor) && book.terms.isStale(book.ledger.madeBy(donor));
    if (task.staleBy !== 0 || isCopyOfStale) plan.stale = (plan.stale ?? 0) + 1;
    if (isSaved) dedupe?.offer(task, task.slot);
    else if (!isShared) dedupe?.offerFresh(task);
    return !isSaved && !isShared && !(settings.ignoresNa && isNa(task.value));
  };
  for await (const [index, value] of pairs) {
    const task = new Task(plan.total++, index, value);
    try {
      if (needsCall(task)) plan.cost = add(plan.cost, tariff.priceOf(value).cost);
      else plan.reused++;
    } catch (error) {
      // It is too heavy, or the user's `key`, `weight` or `cost` threw. In a run, that fails this entry alone.
      if (isRefusal(error)) throw error;
    }
    if (plan.total > plan.reused + plan.pending) {
      plan.pending++;
      if (book.ledger.stateOf(task.slot) === FAILED) plan.failed++;
    }
    if (pacer.isTurnDue()) await nextTurn();
  }
  return plan;
}
