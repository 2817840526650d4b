import type {RetryContext} from 'p-retry';
import {freeResponse} from '../base/response.js';
import {readServiceError} from '../base/service-error.js';
import type {Admission} from './admission.js';
import type {Call} from './call.js';
import {LEAST_PAUSE_MS} from './limits.js';
import type {Permit} from './permit.js';
import type {RetryOptions} from './retry.js';

/** A server that asks for more than this is better obeyed by stopping, and resuming later. */
const LONGEST_PAUSE_MS = 3_600_000;
/**
 * A call's throttles use up no retry until they have used up this much patience. One that names no wait uses the time
 * since the one before, so the call outlasts a per-minute limit five times over.
 */
const PATIENCE_MS = 300_000;
/** One that names a wait uses a tenth, since the service is then wrong about it. */
const NAMED_WAIT_COST = PATIENCE_MS / 10;
/** Where other calls got through meanwhile, this one was only unlucky. */
const UNLUCKY_COST = PATIENCE_MS / 100;

export type JudgeParts = {
  readonly admission: Admission;
  readonly retry: RetryOptions | undefined;
  readonly isKeyed: boolean;
  readonly onPause: () => void;
  /** Called just before a failure that may be final frees its place. */
  readonly onFailure: () => void;
};

/** Reads a failed attempt's error, ends its permit, and notes on the call what is to be done about it. */
export async function judge(call: Call, error: unknown, permit: Permit, parts: JudgeParts): Promise<void> {
  const {admission, retry} = parts;
  const reading = freeResponse(error);
  if (reading) await reading;
  const {kind, wait} = readServiceError(error);
  call.triesAgainFree = false;
  try {
    if (!retry || (kind !== 'throttled' && kind !== 'account')) return;
    if (retry.shouldRetry && !(await retry.shouldRetry(contextOf(call, error, retry)))) call.failsAlone = true;
    else if (kind === 'throttled') obey(call, error, wait, permit, parts);
  } catch (own) {
    call.hookError = {error: own};
  } finally {
    if (!call.triesAgainFree) parts.onFailure();
    admission.end(permit, kind === 'throttled' ? 'throttled' : 'failed', kind !== 'other');
  }
}

function obey(call: Call, error: unknown, wait: number | undefined, permit: Permit, parts: JudgeParts): void {
  const {service, startedAt} = permit;
  const now = performance.now();
  if (wait !== undefined && wait > LONGEST_PAUSE_MS) {
    if (parts.isKeyed) service.closed = {until: now + wait, error};
    call[parts.isKeyed ? 'failsAlone' : 'endsRun'] = true;
    return;
  }
  const pause = service.pause(wait, startedAt);
  parts.onPause();
  const {times = 0, used = 0, at = now, successes = service.successes} = call.throttles ?? {};
  const isNamed = wait !== undefined && wait >= LEAST_PAUSE_MS;
  const cost = service.successes > successes ? UNLUCKY_COST : isNamed ? NAMED_WAIT_COST : now - at;
  call.throttles = {times: times + 1, used: used + cost, at: now, successes: service.successes};
  if (now + pause > (call.deadline ?? Infinity)) call.failsAlone = true;
  else call.triesAgainFree = used + cost <= PATIENCE_MS;
}

function contextOf({attempts, retriesUsed = 0}: Call, error: unknown, {retries = 10}: RetryOptions): RetryContext {
  return {
    error: error as Error,
    attemptNumber: attempts,
    retriesLeft: retries - retriesUsed,
    retriesConsumed: retriesUsed,
  };
}
