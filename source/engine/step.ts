import {describeLabel} from '../base/describe.js';
import type {Account} from '../calls/account.js';
import {CallContext, type Call, type Step} from '../calls/call.js';
import {insideStep, nameStep} from '../calls/step-name.js';
import {builtOn} from '../checkpoint/definitions.js';
import type {Identity, StepRecord} from '../checkpoint/records.js';
import type {Results} from '../checkpoint/results.js';
import {digest} from '../values/canonical.js';
import {copyOf} from '../values/copy.js';
import {Unsupported} from '../values/kind.js';
import {uuidOf} from '../values/uuid.js';
import type {Notices} from './notices.js';
import {unstorable} from './save.js';
import type {Task} from './task.js';

export type StepParts = {
  /** `undefined` once the run is over. */
  results(): Results | undefined;
  flush(): Promise<void>;
  stopRun(error: unknown): void;
  readonly account: Account;
  readonly notices: Notices;
  readonly keyStart: string;
};

/** Steps are numbered as they begin. */
const stepsByAttempt = new WeakMap<CallContext, {begun: number; lastCut: number}>();
/** The ids of the steps that have ended since the entry's first retry. */
const endedByTask = new WeakMap<Task, Set<string>>();

export function stepIdOf({key, nth, round}: Identity, name: string): string {
  return digest(`${key} ${nth} ${round} ${name}`).slice(0, 32);
}

/** `context.step`. */
export async function runStep(
  parts: StepParts,
  task: Task,
  context: CallContext,
  ...given: Parameters<Step>
): Promise<unknown> {
  const [title, fn, options] = given;
  const {name, id, entry, own} = locate(parts, task, context, given);
  const keyed = options?.key !== undefined;
  const steps = stepsByAttempt.get(context) ?? {begun: 0, lastCut: 0};
  const number = ++steps.begun;
  stepsByAttempt.set(context, steps);
  const cut = (): unknown => {
    steps.lastCut = Math.max(steps.lastCut, number);
    return CallContext.cutStep(context);
  };
  const saved = await find(parts, task, id);
  if (saved) {
    (task as Call).permits?.[context.attempt]?.onReusedStep(parts.account.usage);
    return saved.value;
  }
  // An attempt that has timed out must not pay for more steps beside the one that took its place.
  if (CallContext.isAborted(context)) throw cut();

  let hasReadSignal = false;
  const run = async (): Promise<unknown> =>
    fn({
      get signal() {
        hasReadSignal = true;
        return CallContext.peek(context);
      },
      get idempotencyKey() {
        const at = task.readsNumberIndex && !keyed ? ` at ${task.index as number}` : '';
        return uuidOf(`${parts.keyStart} ${stepIdOf(own, name)}${at}`);
      },
    });
  // A step that begins after these may be inside this one, which may then catch its cut and return a fallback.
  const before = steps.begun;
  const isCutOff = (): boolean =>
    CallContext.isAborted(context) && (hasReadSignal || steps.lastCut > before || CallContext.isCutOff(context, false));
  const value = await insideStep(context, name, run).finally(() => isCutOff() && cut());
  if (isCutOff()) throw cut();

  // The step of an earlier attempt may have ended meanwhile, and later steps may have been built on its value.
  if (task.attempts > 1) {
    let earlier = await find(parts, task, id);
    const ended = endedByTask.get(task) ?? new Set();
    // It ended during that look, which did not wait for its write.
    if (!earlier && ended.has(id)) earlier = await find(parts, task, id);
    if (earlier) return earlier.value;
    endedByTask.set(task, ended.add(id));
  }
  const results = parts.results();
  if (!results) return value;
  const index = !keyed && results.labelsCount && task.readsNumberIndex ? (task.index as number) : undefined;
  try {
    const {checkpoint} = results;
    // Memory keeps values by reference, so a retry would see what an earlier attempt did to a step's result.
    const kept = results.isDurable ? value : copyOf(value);
    checkpoint.stage({kind: 'step', id, entry, keyed, by: task.madeBy ?? checkpoint.terms.by, index, value: kept});
    await parts.flush();
  } catch (error) {
    const what = `the step ${title} at index ${describeLabel(task.index)}`;
    const fatal = error instanceof Unsupported ? unstorable(what, value, error, 'Return plain data.') : error;
    parts.stopRun(fatal);
    throw fatal;
  }
  return value;
}

/** Apart from `runStep`, so that a step which never ends keeps no results in memory. */
function locate(
  parts: StepParts,
  task: Task,
  context: CallContext,
  given: Parameters<Step>,
): {name: string; id: string; entry: Identity; own: Identity} {
  const results = parts.results();
  if (!results) throw new DOMException('The run is over.', 'AbortError');
  const name = nameStep(context, !results.isDurable, ...given);
  const own = results.identityOf(task);
  const entry = given[2]?.key === undefined ? own : results.ownerOf(task);
  return {name, id: stepIdOf(entry, name), entry, own};
}

async function find(parts: StepParts, task: Task, id: string): Promise<StepRecord | undefined> {
  // An earlier attempt's step may be on its way to the store.
  if (task.attempts > 1) await parts.flush();
  const checkpoint = parts.results()?.checkpoint;
  if (!checkpoint || checkpoint.ledger.steps.addressOf(id) < 0) return undefined;
  const [kept] = await checkpoint.readSteps([id]);
  const step = checkpoint.log.durable ? kept : {...kept, value: copyOf(kept.value)};
  if (step.keyed) return step;
  if (step.index !== undefined && !Object.is(step.index, task.index)) return undefined;
  if (checkpoint.terms.isStale(step.by)) {
    parts.notices.stale(step.by);
    if (checkpoint.terms.onChange === 'rerun') return undefined;
    task.madeBy = builtOn(step.by);
  }
  task.readIndex ||= step.index !== undefined;
  return step;
}
