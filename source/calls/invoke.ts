import type {ErrorCode} from '../base/errors.js';
import {callBatch} from './batched.js';
import {Purse, type Account} from './budget.js';
import {CallContext, EntryContext, type Invoke, type Mapper} from './call.js';
import {Gate} from './gate.js';
import {withPause} from './pause.js';
import {RateLimits, type Traffic} from './rate-limit.js';
import {withRetry, type RetryOptions} from './retry.js';
import type {Budget, RateLimit} from './tariff.js';
import {withLateResults, withTimeout} from './timeout.js';
import {traitsOf} from './traits.js';
import type {Waits} from './waits.js';

export type AnyMapper = Mapper<unknown, unknown, unknown, unknown>;

export type Policies = {
  readonly retry: number | RetryOptions | undefined;
  readonly rateLimits: readonly RateLimit[];
  readonly timeout: number | undefined;
  readonly budget: Budget | undefined;
};

export interface PolicyHost extends Account {
  onPause(): void;
}

export type Surroundings = {
  readonly waits: Waits;
  readonly traffic: Traffic;
  readonly spent: number;
  readonly host: PolicyHost;
};

/** Wraps the function in the policies that were asked for, and in no others. */
export function buildInvoke(
  fn: AnyMapper,
  {retry, rateLimits, timeout, budget}: Policies,
  around: Surroundings,
): Invoke {
  const {waits, traffic} = around;
  const {batch, relayed} = traitsOf(fn) ?? {};
  const batchFn = batch?.fn;
  let invoke: Invoke = batchFn
    ? (call) =>
        callBatch(
          batchFn,
          call.members.map((member) => member.value),
          new CallContext(call),
        )
    : (call) => fn(call.member.value, new EntryContext(call));
  if (relayed) invoke = withFatalErrors((call) => relayed.fn(call.member.value, new CallContext(call)));
  if (timeout !== undefined) invoke = withTimeout(invoke, timeout, waits);
  if (retry === undefined && rateLimits.length === 0 && !budget) return invoke;
  const purse = budget && new Purse(budget.limit, around.spent, around.host);
  const gate = new Gate(invoke, traffic, new RateLimits(rateLimits, traffic), purse, waits);
  if (retry === undefined) return gate.invoke;
  invoke = withRetry(
    withPause(gate, () => around.host.onPause()),
    retry,
    waits,
  );
  return timeout === undefined ? invoke : withLateResults(invoke);
}

const FATAL_CODES: unknown[] = ['QUEUE_UNREACHABLE', 'UNSTORABLE_RESULT', 'RESULT_NOT_RETURNED'] satisfies ErrorCode[];

/** What would stop a local run comes from a remote mapper as a mere rejection, which must not be retried or skipped. */
function withFatalErrors(attempt: Invoke): Invoke {
  return async (call) => {
    try {
      return await attempt(call);
    } catch (error) {
      call.endsRun = FATAL_CODES.includes((error as {code?: unknown} | undefined)?.code);
      throw error;
    }
  };
}
