import {defaultWatcher} from '#platform/jobs';
import {
  aBoolean,
  aFunction,
  anything,
  aSignal,
  checkOptions,
  invalidOption,
  oneOf,
  rule,
  wholeFrom,
  type Rule,
} from '../base/check.js';
import type {Failure} from '../base/errors.js';
import {aRetry, type RetryOptions} from '../calls/retry.js';
import {aBudget, aRateLimit, type Budget, type RateLimit} from '../calls/estimate.js';
import {Limiter} from '../calls/limiter.js';
import {traitsOf} from '../calls/traits.js';
import {LONGEST_TIMER} from '../calls/waits.js';
import type {Progress, Watcher} from '../engine/progress.js';
import type {Settings} from '../engine/settings.js';
import type {Checkpoint} from '../jobs/checkpoint.js';
import {invalidPlace, isCheckpoint, isPath, isStore} from '../jobs/place.js';
import {entriesOutAtOnce} from './batch-options.js';
import {failureListeners} from './listeners.js';

/** The options of `safeMap`, which `checkpointedMap` and `safeApply` add to. */
export type Options<Value = unknown, Index = unknown, Args = undefined> = {
  /** A file's path or URL, or a `Checkpoint`. By default results are kept in memory, until the job succeeds. `false` keeps nothing between runs. */
  checkpoint?: string | URL | Checkpoint | false | undefined;
  /** Drop this job's in-memory results first. Refused with a durable store. Default: `false`. */
  flush?: boolean | undefined;
  /** Whatever the result depends on. It is fingerprinted in place of the value and its label. Default: the value. */
  key?: ((value: Value, index: Index) => unknown) | undefined;
  /** Reaches the function as `context.args`. A result is reused only under equal `args`. Default: none. */
  args?: Args;
  /** A result is reused only under an equal `version`. The others stay saved. Default: none. */
  version?: unknown;
  /**
   * With a `checkpoint`, for results that were made before the function or what it captures changed. `'warn'` (the
   * default) reuses them and names the change, `'rerun'` calls them again, and `'ignore'` reuses them in silence.
   */
  onChange?: 'warn' | 'rerun' | 'ignore' | undefined;
  /** `'ignore'` passes `null`, `undefined` and `NaN` through with no call. By default they are called. */
  naAction?: 'ignore' | undefined;
  /** Calls in flight. `'auto'` finds the pace that the service allows, and turns `retry` on. Default: 1. */
  concurrency?: number | 'auto' | undefined;
  /** How many later entries may run while a slow one is awaited. Default: 10,000, or enough for `concurrency` calls. */
  readAhead?: number | undefined;
  /**
   * `'stop'` (the default) saves the running calls and throws the original error. `'continue'` runs the rest and
   * throws an `IncompleteError`. `'skip'` finishes with the successes.
   */
  onError?: 'stop' | 'continue' | 'skip' | undefined;
  /** With `'continue'` or `'skip'`: stop with an `IncompleteError` at this many failures. Default: no limit. */
  maxFailures?: number | undefined;
  /** Told of each entry that fails. Without any listener, the first few become process warnings. */
  onFailure?: ((failure: Failure<Value, Index>) => unknown) | undefined;
  /** How often to retry a failing entry, or p-retry's options. Default: never. */
  retry?: number | RetryOptions | undefined;
  /** `false` fails the entries that failed in an earlier run again, with their saved error and no call. Default: `true`. */
  retryFailed?: boolean | undefined;
  /** Limits and pauses that this job shares with others. Default: none. */
  limiter?: Limiter<Value> | undefined;
  /** Aborts each `context.signal`, waits up to a second for running calls, and rejects with the reason. */
  signal?: AbortSignal | undefined;
  /** Starts nothing new, lets running calls finish, and rejects with the reason. */
  stopSignal?: AbortSignal | undefined;
  /** One limit or several, each holding in every sliding window. Retries count, and replays do not. Default: none. */
  rateLimit?: RateLimit<Value> | ReadonlyArray<RateLimit<Value>> | undefined;
  /** The most ms that one attempt may take, not counting waits for a limit. Default: none. */
  timeout?: number | undefined;
  /** A cap that holds across retries, restarts and crashes. At the cap the run stops with a `BudgetError`. Default: none. */
  budget?: Budget<Value> | undefined;
  /** Gives equal values, or equal keys, one call between them, whatever their labels. Default: `false`. */
  dedupe?: boolean | undefined;
  /** Called at most ten times a second, and once at the end. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
  /** Draws a bar on stderr, or plain lines when that is no terminal. Default: `false`. */
  progress?: boolean | undefined;
  /** The length of a stream, for progress. By default it is unknown until the stream ends. */
  total?: number | undefined;
};

export type AnyOptions = Options<unknown, unknown, unknown> & {ordered?: boolean | undefined};

const DEFAULT_READ_AHEAD = 10_000;
const AUTO_RETRIES = 3;
/** Under `'auto'` with a limiter's keys, each key has a pace, and this bounds them all together. */
const MOST_AUTO_CALLS = 256;

const RULES: Record<keyof Options, Rule> = {
  checkpoint(value, name) {
    if (value === false) return;
    if (isStore(value)) throw invalidOption(name, 'a Checkpoint, made by new Checkpoint(store)', value.name);
    if (!isPath(value) && !isCheckpoint(value)) throw invalidPlace(name, 'a file path or a Checkpoint', value);
  },
  flush: aBoolean,
  key: aFunction,
  args: anything,
  version: anything,
  onChange: oneOf('warn', 'rerun', 'ignore'),
  naAction: oneOf('ignore'),
  concurrency: rule(
    "a whole number from 1 up, Infinity, or 'auto'",
    (value) => value === 'auto' || value === Infinity || (Number.isSafeInteger(value) && (value as number) >= 1),
  ),
  readAhead: wholeFrom(0, {infinite: true}),
  onError: oneOf('stop', 'continue', 'skip'),
  maxFailures: wholeFrom(1, {infinite: true}),
  onFailure: aFunction,
  retry: aRetry,
  retryFailed: aBoolean,
  limiter: rule('a Limiter, made by new Limiter(options)', Limiter.is),
  signal: aSignal,
  stopSignal: aSignal,
  rateLimit: aRateLimit,
  timeout: rule(
    'a number of ms above 0, up to 2^31 - 1, or Infinity',
    (ms) => typeof ms === 'number' && ms > 0 && (ms <= LONGEST_TIMER || ms === Infinity),
  ),
  budget: aBudget,
  dedupe: aBoolean,
  onProgress: aFunction,
  progress: aBoolean,
  total: wholeFrom(0),
};

/** Checks the function and options, and fills in the defaults. `extraRules` are for the caller's own options. */
export function readSettings(fn: unknown, given: AnyOptions | undefined, extraRules?: Record<string, Rule>): Settings {
  aFunction(fn, 'fn');
  if (isCheckpoint(given)) throw invalidOption('options', 'an object such as {checkpoint}', given);
  checkOptions(given, {...RULES, ...extraRules});
  const options = given ?? {};
  const {onError = 'stop', maxFailures = Infinity, onFailure, limiter} = options;
  const isAuto = options.concurrency === 'auto';
  const shared = limiter?.by ? undefined : limiter?.concurrency;
  const calls = options.concurrency === 'auto' ? MOST_AUTO_CALLS : (options.concurrency ?? shared ?? 1);
  const batchApi = traitsOf(fn as object)?.batchApi;
  const concurrency = batchApi ? entriesOutAtOnce(batchApi, options) : calls;
  const retry = options.retry ?? (isAuto ? AUTO_RETRIES : undefined);
  if (maxFailures < Infinity && onError === 'stop') {
    throw invalidOption('onError', "'continue' or 'skip' when `maxFailures` is set", options.onError);
  }
  const callSize = traitsOf(fn as object)?.batch?.size ?? 1;
  return {
    fn: fn as Settings['fn'],
    key: options.key,
    args: options.args,
    version: options.version,
    onChange: options.onChange ?? 'warn',
    ignoresNa: options.naAction === 'ignore',
    concurrency,
    ordered: options.ordered ?? true,
    readAhead:
      options.readAhead ??
      Math.max(DEFAULT_READ_AHEAD, concurrency < Infinity || batchApi ? concurrency * callSize : callSize),
    onError,
    maxFailures,
    failureListeners: () => [...(onFailure ? [onFailure] : []), ...failureListeners()],
    // A batch service has no pace to find.
    isAuto: isAuto && !batchApi,
    retry: typeof retry === 'number' ? {retries: retry} : retry,
    retryFailed: options.retryFailed ?? true,
    rateLimits: [options.rateLimit ?? [], limiter?.rateLimits ?? []].flat(),
    limiter,
    timeout: options.timeout === Infinity ? undefined : options.timeout,
    budget: options.budget,
    dedupe: options.dedupe ?? false,
    total: options.total,
    makeWatchers: options.onProgress || options.progress ? () => makeWatchers(options) : undefined,
    signal: options.signal,
    stopSignal: options.stopSignal,
  };
}

async function makeWatchers({onProgress, progress}: AnyOptions): Promise<Watcher[]> {
  const watchers: Watcher[] = onProgress ? [(figures) => onProgress(figures)] : [];
  if (progress) watchers.push(await defaultWatcher());
  return watchers;
}
