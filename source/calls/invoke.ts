import type {ErrorCode} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {callBatch} from './batched.js';
import type {Spending} from './budget.js';
import {CallContext, EntryContext, type CallScope, type Invoke, type Mapper, type Member} from './call.js';
import type {Limited} from './estimate.js';
import {Gate} from './gate.js';
import type {Limits} from './limits.js';
import {withRetry, type RetryOptions} from './retry.js';
import {withTimeout, type OnLate} from './timeout.js';
import {traitsOf} from './traits.js';
import type {Waits} from './waits.js';

export type AnyMapper = Mapper<unknown, unknown, unknown, unknown>;

export type Policies = Limited & {
  readonly retry: number | RetryOptions | undefined;
  readonly timeout: number | undefined;
};

export type Surroundings = {
  readonly scope: CallScope;
  readonly waits: Waits;
  readonly limits: Limits;
  readonly spending: Spending | undefined;
  readonly onPause: () => void;
  readonly onLate: OnLate;
};

/** Wraps the function in the policies that were asked for, and in no others. It gives a result or a native promise. */
export function buildInvoke(fn: AnyMapper, {retry, rateLimits, timeout}: Policies, around: Surroundings): Invoke {
  const {scope, waits, limits, spending} = around;
  let invoke = attemptOf(fn, scope);
  if (timeout !== undefined) invoke = withTimeout(invoke, timeout, waits, around.onLate);
  if (retry !== undefined || rateLimits.length > 0 || spending)
    invoke = new Gate(invoke, limits, spending, waits).invoke;
  if (retry === undefined) return invoke;
  return withRetry(invoke, retry, waits, (ms) => {
    limits.pause(ms);
    around.onPause();
  });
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
