import pRetry, {type Options as PRetryOptions, type RetryContext} from 'p-retry';
import {aBoolean, aFunction, checkOptions, numberFrom, rule, wholeFrom, type Rule} from '../base/check.js';
import {isObject, noop} from '../base/is.js';
import {readServiceError} from '../base/service-error.js';
import {nextTurn, Pacer} from '../base/turn.js';
import {CalledOff, type Call, type Invoke} from './call.js';
import {LONGEST_TIMER, type Waits} from './waits.js';

/** p-retry's options. Here `minTimeout` defaults to 500 ms, `maxTimeout` to 30 s and `randomize` to `true`. */
export type RetryOptions = Omit<PRetryOptions, 'signal' | 'unref'>;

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

/** Most first attempts succeed, so p-retry is brought in only by a failure. */
export function withRetry(attempt: Invoke, options: RetryOptions, waits: Waits): Invoke {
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

  /** p-retry never sees the throttles that use up no retry. The gate holds the next attempt until the pause is over. */
  async function afterThrottles(call: Call, error: unknown): Promise<unknown> {
    while (call.triesAgainFree) {
      call.triesAgainFree = false;
      try {
        return await attempt(call);
      } catch (next) {
        error = next;
      }
    }
    throw error;
  }

  async function mayRetry(context: RetryContext): Promise<boolean> {
    const {kind} = readServiceError(context.error);
    // `shouldRetry` has been asked about these two already, before any pause.
    if (kind === 'throttled' || kind === 'account') return kind === 'throttled';
    return options.shouldRetry ? options.shouldRetry(context) : kind !== 'mistake';
  }

  async function retryAfter(call: Call, firstError: unknown): Promise<unknown> {
    // Kept here, since p-retry would throw away a success that came after its signal aborted.
    let outcome: {result: unknown} | undefined;
    let thrown = firstError;
    let endWait = noop;
    const waiting = new AbortController();
    const isFinal = (): boolean =>
      thrown instanceof CalledOff || isGivingUp(thrown) || Boolean(call.endsRun || call.failsAlone || call.hookError);
    const shown = (context: RetryContext): RetryContext => ({...context, error: thrown as Error});
    const tryOnce = async (number: number): Promise<void> => {
      endWait();
      call.onOff = undefined;
      try {
        if (number === 1) throw firstError;
        outcome = {result: await attempt(call)};
      } catch (error) {
        try {
          outcome = {result: await afterThrottles(call, error)};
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
        maxRetryTime: Math.max(0, (call.deadline ?? Infinity) - performance.now()),
        signal: waiting.signal,
        onFailedAttempt: (context) => (isOurs(context) ? options.onFailedAttempt?.(shown(context)) : undefined),
        shouldConsumeRetry: (context) =>
          isOurs(context) && options.shouldConsumeRetry ? options.shouldConsumeRetry(shown(context)) : true,
        async shouldRetry(context) {
          if (!isOurs(context) || !(await mayRetry(shown(context)))) return false;
          call.retriesUsed = context.retriesConsumed + 1;
          if (pacer.isTurnDue()) await nextTurn();
          if (call.isOff) throw new CalledOff();
          call.onOff = () => waiting.abort(new CalledOff());
          endWait = waits.begin();
          return true;
        },
      });
    } catch (error) {
      if (!outcome && (call.hookError || error !== STAND_IN)) throw call.hookError ? call.hookError.error : error;
      if (!outcome) throw isGivingUp(thrown) ? thrown.originalError : thrown;
    } finally {
      endWait();
    }
    return outcome!.result;
  }

  return (call) => {
    if (maxRetryTime < Infinity) call.deadline = performance.now() + maxRetryTime;
    try {
      const outcome = attempt(call);
      return outcome instanceof Promise ? outcome.catch((error: unknown) => retryAfter(call, error)) : outcome;
    } catch (error) {
      return retryAfter(call, error);
    }
  };
}
