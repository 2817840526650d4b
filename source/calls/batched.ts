import {isNativeError} from '#platform';
import {aFunction, checkOptions, numberFrom, wholeFrom} from '../base/check.js';
import {count, describe, messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable, isTypedArray} from '../base/is.js';
import type {BatchContext, Context} from './call.js';
import {withTraits, type BatchFunction} from './traits.js';

export type BatchOptions = {
  /** The most entries in one call. */
  size: number;
  /** How many ms a partial batch waits for more entries. Default: 100. */
  wait?: number | undefined;
};

/** Leaves out errors, but not data that happens to have a `name` and a `message`. */
type Success<Result> = Result extends Error ? ('stack' extends keyof Result ? never : Result) : Result;

/**
 * Makes a mapper of a function that takes many values and gives a result for each, in order. A batch is one call for
 * concurrency, rate and retry, and results are saved per entry. An `Error` among them fails that entry alone.
 */
export function batched<Value, Result, Args = undefined>(
  fn: (values: Value[], context: BatchContext<Args>) => ArrayLike<Result> | PromiseLike<ArrayLike<Result>>,
  options: BatchOptions,
): (value: Value, context: Context<unknown, Args>) => Promise<Success<Awaited<Result>>>;
export function batched(fn: BatchFunction, options: BatchOptions): unknown {
  aFunction(fn, 'fn');
  checkOptions(options, {size: wholeFrom(1), wait: numberFrom(0, {infinite: true})}, {required: ['size']});
  // What runs if it is wrapped in another function, which hides it from the engine: a batch of one.
  const mapper = async (value: unknown, context: BatchContext<unknown>): Promise<unknown> => {
    const {0: result} = await callBatch(fn, [value], context);
    if (isFailure(result)) throw result;
    return result;
  };
  return withTraits(mapper, {
    standsFor: fn,
    batch: {fn, size: options.size, wait: options.wait ?? 100},
  });
}

export function isFailure(result: unknown): boolean {
  return result instanceof Error || isNativeError(result);
}

/** For `values.map(async ...)`. One that rejects fails its entry alone, so that the others are kept. */
function settle(results: unknown[]): Promise<unknown[]> {
  const asFailure = (cause: unknown): unknown => (isFailure(cause) ? cause : new Error(messageOf(cause), {cause}));
  return Promise.all(results.map((result) => Promise.resolve(result).catch(asFailure)));
}

export function callBatch(
  fn: BatchFunction,
  values: unknown[],
  context: BatchContext<unknown>,
): ArrayLike<unknown> | Promise<ArrayLike<unknown>> {
  const {length} = values;
  const check = (results: unknown): ArrayLike<unknown> | Promise<unknown[]> => {
    const isList = Array.isArray(results) || isTypedArray(results);
    if (isList && results.length === length)
      return Array.isArray(results) && results.some(isThenable) ? settle(results) : results;
    const got = isList ? count(results.length, 'result') : describe(results);
    throw new CheckpointedError(
      'BATCH_MISMATCH',
      `Expected an array with one result for each of the batch's ${count(length, 'value')}, got ${got}.`,
    );
  };
  const results = fn(values, context);
  return isThenable(results) ? Promise.resolve(results).then(check) : check(results);
}
