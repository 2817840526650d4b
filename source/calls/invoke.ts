import {AttemptContext, type Invoke, type Mapper} from './call.js';
import {withRetry, type RetryOptions} from './retry.js';
import type {Waits} from './waits.js';

export type AnyMapper = Mapper<unknown, unknown, unknown, unknown>;
export type Policies = {readonly retry?: number | RetryOptions | undefined};

/** Wraps the function in the policies that were asked for, and in no others. */
export function buildInvoke(fn: AnyMapper, policies: Policies, waits: Waits): Invoke {
  let invoke: Invoke = (call) => fn(call.member.value, new AttemptContext(call));
  if (policies.retry !== undefined) invoke = withRetry(invoke, policies.retry, waits);
  return invoke;
}
