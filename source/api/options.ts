import {
  aBoolean,
  aFunction,
  anything,
  aSignal,
  checkOptions,
  invalidOption,
  oneOf,
  wholeFrom,
  type Rule,
} from '../base/check.js';
import type {Failure} from '../base/errors.js';
import {aRetry, type RetryOptions} from '../calls/retry.js';
import type {Settings} from '../engine/settings.js';
import {invalidPlace, isPath, isStore} from '../jobs/backing.js';
import {Checkpoint} from '../jobs/checkpoint.js';
import {failureListeners} from './listeners.js';

/** The options of `safeMap`, which `checkpointedMap` and `safeApply` add to. */
export type Options<Value = unknown, Index = unknown, Args = undefined> = {
  /** A file path or a `Checkpoint`. By default results are kept in memory, until the job succeeds. */
  checkpoint?: string | URL | Checkpoint | undefined;
  /** Drop this job's in-memory results first. Refused with a durable store. Default: `false`. */
  flush?: boolean | undefined;
  /** Whatever the result depends on. It is fingerprinted in place of the value and its label. */
  key?: ((value: Value, index: Index) => unknown) | undefined;
  /** Reaches the function as `context.args`. A result is reused only under equal `args`. */
  args?: Args;
  /** A result is reused only under an equal `version`. The others stay saved. */
  version?: unknown;
  /** `'ignore'` passes `null`, `undefined` and `NaN` through with no call. */
  naAction?: 'ignore' | undefined;
  /** Calls in flight. Default: 1. */
  concurrency?: number | undefined;
  /** How many later entries may run while a slow one is awaited. Default: 10,000, or `concurrency` if that is more. */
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
  /** Aborts each `context.signal`, waits up to a second for running calls, and rejects with the reason. */
  signal?: AbortSignal | undefined;
  /** Starts nothing new, lets running calls finish, and rejects with the reason. */
  stopSignal?: AbortSignal | undefined;
};

export type AnyOptions = Options<unknown, unknown, unknown> & {ordered?: boolean | undefined};

const DEFAULT_READ_AHEAD = 10_000;

const RULES: Record<keyof Options, Rule> = {
  checkpoint(value, name) {
    if (isStore(value)) throw invalidOption(name, 'a Checkpoint, made by new Checkpoint(store)', value.name);
    if (!isPath(value) && !(value instanceof Checkpoint))
      throw invalidPlace(name, 'a file path or a Checkpoint', value);
  },
  flush: aBoolean,
  key: aFunction,
  args: anything,
  version: anything,
  naAction: oneOf('ignore'),
  concurrency: wholeFrom(1, {infinite: true}),
  readAhead: wholeFrom(0, {infinite: true}),
  onError: oneOf('stop', 'continue', 'skip'),
  maxFailures: wholeFrom(1, {infinite: true}),
  onFailure: aFunction,
  retry: aRetry,
  signal: aSignal,
  stopSignal: aSignal,
};

/** Checks the function and options, and fills in the defaults. `extraRules` are for the caller's own options. */
export function readSettings(fn: unknown, given: AnyOptions | undefined, extraRules?: Record<string, Rule>): Settings {
  aFunction(fn, 'fn');
  if (given instanceof Checkpoint) throw invalidOption('options', 'an object such as {checkpoint}', given);
  checkOptions(given, {...RULES, ...extraRules});
  const options = given ?? {};
  const {concurrency = 1, onError = 'stop', maxFailures = Infinity, onFailure} = options;
  if (maxFailures < Infinity && onError === 'stop') {
    throw invalidOption('onError', "'continue' or 'skip' when `maxFailures` is set", options.onError);
  }
  return {
    fn: fn as Settings['fn'],
    key: options.key,
    args: options.args,
    version: options.version,
    ignoresNa: options.naAction === 'ignore',
    concurrency,
    ordered: options.ordered ?? true,
    readAhead:
      options.readAhead ?? (concurrency < Infinity ? Math.max(DEFAULT_READ_AHEAD, concurrency) : DEFAULT_READ_AHEAD),
    onError,
    maxFailures,
    failureListeners: () => [...(onFailure ? [onFailure] : []), ...failureListeners()],
    retry: options.retry,
    signal: options.signal,
    stopSignal: options.stopSignal,
  };
}
