// What `run` says before its first call.
import {count, describeUsage} from '../base/describe.js';
import {nextTurn} from '../base/turn.js';
import {priceOf} from '../calls/account.js';
import {Fingerprinter} from '../checkpoint/fingerprint.js';
import {DONE} from '../checkpoint/ledger.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {slotsInView} from '../checkpoint/view.js';
import {Notices} from '../engine/notices.js';
import {planRun, type Plan} from '../engine/plan.js';
import {Task} from '../engine/task.js';
import type {Row} from '../files/options.js';
import {MemoryBacking} from '../stores/memory.js';
import {quoted, say} from './console.js';
import {pick} from './input.js';
import {openToRead, type Job} from './job.js';

/** Gives the plan, unless there was no need to make one. */
export async function sayOpening(job: Job): Promise<Plan | undefined> {
  const {flags, settings, place} = job;
  const backing = flags.restart ? new MemoryBacking() : place.checkpoint.backing;
  const checkpoint = await openToRead(backing, settings.fn, settings.onChange);
  return sayPlan(job, checkpoint).finally(() => checkpoint.log.close());
}

async function sayPlan(job: Job, checkpoint: OpenCheckpoint): Promise<Plan | undefined> {
  const {flags, settings, input} = job;
  const {ledger} = checkpoint;
  // Spares a first run another pass over its input.
  if (ledger.slots.size === 0 && !flags.dryRun)
    return void say(
      `Plan: ${flags.restart ? 'start over' : 'nothing is saved yet'}, so ${count(input.total, 'row')} to call.`,
    );
  async function* pairs(): AsyncGenerator<[number, unknown]> {
    for await (const pair of input.pairs(false)) {
      settings.stopSignal?.throwIfAborted();
      yield pair;
    }
  }
  const plan = await planRun(pairs(), checkpoint, settings, new Notices(checkpoint.terms));
  // Its warnings come first.
  await nextTurn();
  const failed =
    plan.failed === 0
      ? ''
      : settings.retryFailed
        ? `, of which ${plan.failed} failed before`
        : `, ${plan.failed} left as failed`;
  const stale =
    plan.stale && settings.onChange !== 'ignore'
      ? ` ${count(plan.stale, 'saved result is', 'saved results are')} stale.`
      : '';
  const counts = `${plan.reused} reused, ${plan.pending} to call${failed}.${stale}`;
  // Without a budget, the cost only repeats the number of calls.
  const cost = settings.budget ? ` Cost: ${[plan.cost, settings.budget.unit ?? ''].join(' ').trim()}.` : '';
  say(flags.dryRun ? `Dry run of ${count(plan.total, 'row')}: ${counts}${cost}` : `Plan: ${counts}`);
  const expected = Object.fromEntries([...ledger.usage].map(([name, tally]) => [name, priceOf(plan.pending, tally)]));
  if (plan.pending > 0 && ledger.usage.size > 0)
    say(`By the mean so far, those calls will use ${describeUsage(expected)}.`);
  let unused = 0;
  for (const slot of slotsInView(ledger, DONE, Math.min(ledger.shownExtent, input.isPartial ? input.total : Infinity)))
    if (!isInInput(checkpoint, slot)) unused++;
  if (unused > 0 && plan.pending > 0)
    say(`${count(unused, 'saved result')} will not be used. ${causeOf(job, checkpoint)}`);
  return plan;
}

/** A row has a result for each definition that it was run under, and claims only one. */
function isInInput({ledger, terms}: OpenCheckpoint, slot: number): boolean {
  if (ledger.isClaimed(slot)) return true;
  if (!terms.isStale(ledger.madeBy(slot))) return false;
  const {key, nth} = ledger.slots.identityOf(slot);
  const rounds = [...ledger.roundsOf(slot)];
  const next = ledger.slots.slotOf(key, nth, rounds.length);
  return [...rounds, next].some((other) => ledger.isClaimed(other));
}

/** A checkpoint holds no inputs, so this tries out what the function may have been given before. */
function causeOf({flags, settings, input}: Job, checkpoint: OpenCheckpoint): string {
  if (checkpoint.view.hasOtherScope)
    return "The module's `args` or `version` has changed. To reuse them, put that back.";
  const {ledger, log} = checkpoint;
  const fingerprinter = new Fingerprinter(settings, false, log.remembered);
  const wouldMatch = (valueFor: (row: Row) => unknown): boolean =>
    input.sample.some((row, index) => {
      try {
        const slot = ledger.slots.slotOf(fingerprinter.of(new Task(index, index, valueFor(row))), 0, 0);
        return ledger.stateOf(slot) === DONE && !ledger.isClaimed(slot);
      } catch {
        // The user's `key` was written for another kind of value.
        return false;
      }
    });
  const given = flags.column === undefined ? flags.select && '--select' : '--column';
  if (given && wouldMatch((row) => row)) return `They were made from whole rows. To reuse them, leave out ${given}.`;
  const instead = given ? ` in place of this ${given}` : '';
  const column = input.columns.find((name) => name !== flags.column && wouldMatch((row) => row[name]));
  if (column !== undefined)
    return `They were made from one column. To reuse them, pass --column ${quoted(column)}${instead}.`;
  for (const names of likelySubsets(input.columns, input.sample)) {
    if (!wouldMatch((row) => pick(row, names))) continue;
    const added = input.columns.filter((name) => !names.includes(name)).join(', ');
    return `They were made without ${added}. To reuse them, pass --select ${quoted(names.join())}${instead}.`;
  }
  return 'Their rows were edited or removed, or a column was. If the function reads only some columns, name those with --select, and later edits to the others will be free.';
}

/** All of them for a few columns. For many: without the empty ones, without any one, or without some at either end. */
function* likelySubsets(columns: string[], sample: Row[]): Generator<string[]> {
  if (columns.length <= 10) {
    for (let bits = 2 ** columns.length - 2; bits > 0; bits--) yield columns.filter((_, place) => bits & (1 << place));
    return;
  }
  yield columns.filter((name) => sample.some((row) => row[name]));
  for (let place = 1; place <= Math.min(columns.length, 100); place++) {
    yield* [columns.toSpliced(-place, 1), columns.slice(0, -place), columns.slice(place)];
  }
}
