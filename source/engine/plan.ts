import {nextTurn, Pacer} from '../base/turn.js';
import {add, estimateOf} from '../calls/estimate.js';
import {isRefusal} from '../checkpoint/fingerprint.js';
import {FAILED} from '../checkpoint/ledger.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {Results} from '../checkpoint/results.js';
import type {Entry} from '../data/source.js';
import {LookUp} from './look-up.js';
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
export async function planRun(
  pairs: AsyncIterable<Entry>,
  checkpoint: OpenCheckpoint,
  settings: Settings,
): Promise<Plan> {
  const plan: Plan = {total: 0, reused: 0, pending: 0, failed: 0, cost: 0};
  const pacer = new Pacer();
  const lookUp = new LookUp(new Results(checkpoint, settings), settings);
  for await (const [index, value] of pairs) {
    const task = new Task(plan.total++, index, value);
    try {
      const needsCall = lookUp.find(task) === 'new';
      if (task.staleBy) plan.stale = (plan.stale ?? 0) + 1;
      // As if its call had ended, so that equal entries share it.
      lookUp.dedupe?.release(task);
      if (needsCall) plan.cost = add(plan.cost, estimateOf(value, settings).cost);
      else plan.reused++;
    } catch (error) {
      // It is too heavy, or the user's `key`, `weight` or `cost` threw. In a run, that fails this entry alone.
      if (isRefusal(error)) throw error;
    }
    if (plan.total > plan.reused + plan.pending) {
      plan.pending++;
      if (checkpoint.ledger.stateOf(task.slot) === FAILED) plan.failed++;
    }
    if (pacer.isTurnDue()) await nextTurn();
  }
  return plan;
}
