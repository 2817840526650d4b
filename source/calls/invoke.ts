import type {ErrorCode} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import type {Admission, AdmissionOptions} from './admission.js';
import {callBatch} from './batched.js';
import {CallContext, EntryContext, type CallScope, type Invoke, type Mapper, type Member} from './call.js';
import {Gate, type Room} from './gate.js';
import {judge} from './judge.js';
import {withRetry, type RetryOptions} from './retry.js';
import {withStepsEnded} from './running-steps.js';
import {withTimeout, type OnLate} from './timeout.js';
import {traitsOf} from './traits.js';
import type {Waits} from './waits.js';

export type AnyMapper = Mapper<unknown, unknown, unknown, unknown>;

export type Policies = AdmissionOptions & {
  readonly retry: RetryOptions | undefined;
  readonly timeout: number | undefined;
};

/** For a mapper whose answers may have been paid for by an earlier attempt or run. */
export interface Prepaid {
  readonly buy: Invoke;
  /** Wraps `buy` and the gate in front of it. */
  unlessPaid(buy: Invoke): Invoke;
}

export type Surroundings = {
  readonly prepaid: Prepaid | undefined;
  readonly scope: CallScope;
  readonly waits: Waits;
  readonly room: Room;
  readonly admission: Admission;
  readonly onPause: () => void;
  readonly onLate: OnLate;
};

/** Whether its entries need an estimate. */
export function isLimited({rateLimits, budget, limiter}: Policies): boolean {
  return rateLimits.length > 0 || budget !== undefined || limiter !== undefined;
}

/** Wraps the function in the policies that were asked for, and in no others. It gives a result or a native promise. */
export function buildInvoke(fn: AnyMapper, policies: Policies, around: Surroundings): {invoke: Invoke; gate?: Gate} {
  const {retry, timeout, limiter} = policies;
  const {scope, waits, room, admission, onPause, prepaid} = around;
  const unlessPaid = (buy: Invoke): Invoke => prepaid?.unlessPaid(buy) ?? buy;
  let invoke = prepaid?.buy ?? attemptOf(fn, scope);
  const hasGate = retry !== undefined || isLimited(policies);
  if (hasGate || timeout !== undefined) invoke = withStepsEnded(invoke);
  if (timeout !== undefined) invoke = withTimeout(invoke, timeout, waits, around.onLate);
  if (!hasGate) return {invoke: unlessPaid(invoke)};
  const isKeyed = limiter?.by !== undefined;
  const gate: Gate = new Gate(invoke, {
    admission,
    room,
    waits,
    isKeyed,
    judge: (call, error, permit) =>
      judge(call, error, permit, {admission, retry, isKeyed, onPause, onFailure: () => gate.hold()}),
  });
  invoke = unlessPaid(gate.invoke);
  return {invoke: retry ? withRetry(invoke, retry, waits) : invoke, gate};
}

const FATAL_CODES: unknown[] = ['QUEUE_UNREACHABLE', 'UNSTORABLE_RESULT', 'RESULT_NOT_RETURNED'] satisfies ErrorCode[];

function attemptOf(fn: AnyMapper, scope: CallScope): Invoke {
  const {batch, remote} = traitsOf(fn) ?? {};
  if (batch) {
    return (call) =>
      callBatch(
        batch.fn,
        call.members.map(({value}) => value),
        new CallContext(call, scope),
      );
  }
  if (remote) {
    return async (call) => {
      try {
        return await remote.fn(call.members[0].value, new CallContext(call, scope));
      } catch (error) {
        // What would stop a local run comes from a worker as a mere rejection, which must not be retried or skipped.
        call.endsRun = FATAL_CODES.includes((error as {code?: unknown} | undefined)?.code);
        throw error;
      }
    };
  }
  return (call) => {
    const outcome = fn((call as unknown as Member).value, new EntryContext(call, scope));
    return isThenable(outcome) ? Promise.resolve(outcome) : outcome;
  };
}
