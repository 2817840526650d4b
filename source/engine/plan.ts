import {nextTurn, Pacer} from '../base/turn.js';
import {priceOf} from '../calls/account.js';
import {add, estimateOf, isLearned} from '../calls/estimate.js';
import {entriesOut} from '../checkpoint/batches.js';
import {isRefusal} from '../checkpoint/fingerprint.js';
import {FAILED} from '../checkpoint/ledger.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {Results} from '../checkpoint/results.js';
import type {Entry} from '../data/source.js';
import {LookUp} from './look-up.js';
import type {Notices} from './notices.js';
import type {Settings} from './settings.js';
import {Task} from './task.js';

/** What a run would do. */
export type Plan = {
  /** Entries in the source. */
  total: number;
  /** Entries that need no call, including those that are out in a provider's batch. */
  reused: number;
  /** Entries that need one. */
  pending: number;
  /** Entries that failed before. They are part of `pending`, unless `retryFailed` is off. */
  failed: number;
  /** Only if there are any: entries whose result another definition made. They are pending under `onChange: 'rerun'`, and else reused. */
  stale?: number;
  /** What one attempt at each pending entry would charge to `budget`. With only a `unit`, from the mean so far. */
  cost: number;
};

/** Looks each entry up as a run would, and calls and writes nothing. */
export async function planRun(
  pairs: AsyncIterable<Entry>,
  checkpoint: OpenCheckpoint,
  settings: Settings,
  notices?: Notices,
): Promise<Plan> {
  const plan: Plan = {total: 0, reused: 0, pending: 0, failed: 0, cost: 0};
  const pacer = new Pacer();
  const results = new Results(checkpoint, settings);
  const lookUp = new LookUp(results, settings, notices);
  const out = await entriesOut(checkpoint);
  const isOut = (task: Task): boolean => out.size > 0 && out.has(`${task.fingerprint} ${results.identityOf(task).nth}`);
  for await (const [index, value] of pairs) {
    if (pacer.isTurnDue()) await nextTurn();
    const task = new Task(plan.total++, index, value);
    try {
      const needsCall = lookUp.find(task) === 'new' && !isOut(task);
      if (task.staleBy) plan.stale = (plan.stale ?? 0) + 1;
      // As if its call had ended, so that equal entries share it.
      lookUp.dedupe?.release(task);
      if (needsCall) plan.cost = add(plan.cost, estimateOf(value, settings).cost);
      else if (task.failedBefore) plan.failed++;
      else plan.reused++;
      if (!needsCall) continue;
    } catch (error) {
      // It is too heavy, or the user's `key`, `weight` or `cost` threw. In a run, that fails this entry alone.
      if (isRefusal(error)) throw error;
    }
    plan.pending++;
    if (checkpoint.ledger.stateOf(task.slot) === FAILED) plan.failed++;
  }
  const {budget} = settings;
  if (budget && isLearned(budget)) plan.cost = priceOf(plan.cost, checkpoint.ledger.usage.get(budget.unit!));
  return plan;
}
