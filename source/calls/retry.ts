import pRetry, {type Options as PRetryOptions, type RetryContext} from 'p-retry';
import {aBoolean, aFunction, checkOptions, numberFrom, rule, wholeFrom, type Rule} from '../base/check.js';
import {isClientMistake, retryAfterOf} from '../base/http.js';
import {isObject, noop} from '../base/is.js';
import {nextTurn, Pacer} from '../base/turn.js';
import {CalledOff, type Call, type Invoke} from './call.js';
import {LONGEST_TIMER, type Waits} from './waits.js';

/** p-retry's options. Here `minTimeout` defaults to 500 ms, `maxTimeout` to 30 s and `randomize` to `true`. */
export type RetryOptions = Omit<PRetryOptions, 'signal' | 'unref'>;

/** A server that asks for more than this is better obeyed by stopping, and resuming later. */
const LONGEST_PAUSE_MS = 3_600_000;
/** After these, a call's further pauses each use up a retry. */
const FREE_PAUSES = 10;

const RETRY_RULES: Record<keyof RetryOptions, Rule> = {
  retries: wholeFrom(0, {infinite: true}),
  factor: numberFrom(0),
  minTimeout: numberFrom(0),
  maxTimeout: numberFrom(0, {infinite: true}),
  maxRetryTime: numberFrom(0, {infinite: true}),
  randomize: aBoolean,
  onFailedAttempt: aFunction,
  shouldRetry: aFunction,
  shouldConsumeRetry: aFunction,
};

const aCount = rule(
  "a whole number from 0 up, or an object of p-retry's options",
  (value) => (Number.isSafeInteger(value) || value === Infinity) && (value as number) >= 0,
);

export const aRetry: Rule = (value, name) => {
  if (isObject(value)) checkOptions(value, RETRY_RULES, {path: name});
  else aCount(value, name);
};

// p-retry replaces a thrown non-Error and gives up on a TypeError, so it is only ever shown this stand-in.
const STAND_IN = new Error('The attempt failed.');

/** p-retry's `AbortError`, from whichever copy of it the user has. */
export function isGivingUp(error: unknown): error is {originalError: unknown} {
  return error instanceof Error && error.name === 'AbortError' && 'originalError' in error;
}

/** Most first attempts succeed, so p-retry is brought in only by a failure. `pause` holds the whole job back. */
export function withRetry(
  attempt: Invoke,
  retry: number | RetryOptions,
  waits: Waits,
  pause: (ms: number) => void,
): Invoke {
  const options: RetryOptions = typeof retry === 'number' ? {retries: retry} : retry;
  const {maxRetryTime = Infinity} = options;
  const backoff = {
    retries: options.retries,
    factor: options.factor,
    minTimeout: options.minTimeout ?? 500,
    maxTimeout: Math.min(options.maxTimeout ?? Math.max(30_000, options.minTimeout ?? 0), LONGEST_TIMER),
    randomize: options.randomize ?? true,
    unref: true,
  };
  const pacer = new Pacer();

  /** Obeys Retry-After. p-retry never sees these failures. */
  async function afterPauses(call: Call, error: unknown): Promise<unknown> {
    for (;;) {
      const ms = retryAfterOf(error);
      if (ms === undefined || (call.endsRun = ms > LONGEST_PAUSE_MS)) throw error;
      pause(ms);
      if ((call.pauses = (call.pauses ?? 0) + 1) > FREE_PAUSES) throw error;
      try {
        return await attempt(call);
      } catch (next) {
        error = next;
      }
    }
  }

  async function retryAfter(call: Call, firstError: unknown, startedAt: number): Promise<unknown> {
    // Kept here, since p-retry would throw away a success that came after its signal aborted.
    let outcome: {result: unknown} | undefined;
    let thrown = firstError;
    let endWait = noop;
    const waiting = new AbortController();
    const isFinal = (): boolean => thrown instanceof CalledOff || isGivingUp(thrown) || call.endsRun === true;
    const shown = (context: RetryContext): RetryContext => ({...context, error: thrown as Error});
    const tryOnce = async (number: number): Promise<void> => {
      endWait();
      call.onOff = undefined;
      try {
        if (number === 1) throw firstError;
        outcome = {result: await attempt(call)};
      } catch (error) {
        try {
          outcome = {result: await afterPauses(call, error)};
        } catch (last) {
          thrown = last;
          throw STAND_IN;
        }
      }
    };
    const isOurs = (context: RetryContext): boolean => context.error === STAND_IN && !isFinal();
    try {
      await pRetry(tryOnce, {
        ...backoff,
        maxRetryTime: Math.max(0, maxRetryTime - (performance.now() - startedAt)),
        signal: waiting.signal,
        onFailedAttempt: (context) => (isOurs(context) ? options.onFailedAttempt?.(shown(context)) : undefined),
        shouldConsumeRetry: (context) =>
          isOurs(context) && options.shouldConsumeRetry ? options.shouldConsumeRetry(shown(context)) : true,
        async shouldRetry(context) {
          if (!isOurs(context)) return false;
          if (options.shouldRetry ? !(await options.shouldRetry(shown(context))) : isClientMistake(thrown))
            return false;
          if (pacer.isTurnDue()) await nextTurn();
          if (call.isOff) throw new CalledOff();
          call.onOff = () => waiting.abort(new CalledOff());
          endWait = waits.begin();
          return true;
        },
      });
    } catch (error) {
      if (!outcome && error !== STAND_IN) throw error;
      if (!outcome) throw isGivingUp(thrown) ? thrown.originalError : thrown;
    } finally {
      endWait();
    }
    return outcome!.result;
  }

  return (call) => {
    const startedAt = maxRetryTime < Infinity ? performance.now() : 0;
    try {
      const outcome = attempt(call);
      return outcome instanceof Promise
        ? outcome.catch((error: unknown) => retryAfter(call, error, startedAt))
        : outcome;
    } catch (error) {
      return retryAfter(call, error, startedAt);
    }
  };
}
