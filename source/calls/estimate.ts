import {aFunction, checkOptions, invalidOption, numberFrom, rule, type Rule} from '../base/check.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject} from '../base/is.js';

/** At most `limit` in any `interval` ms. */
export type RateLimit<Value = unknown> = {
  /** The most calls, or the most weight, in one window. */
  limit: number;
  /** The window's length in ms. */
  interval: number;
  /** What an entry counts for, such as its tokens. By default each call counts 1. */
  weight?: ((value: Value) => number) | undefined;
  /** A name that the function gives to `context.charge`. Its amount replaces the estimate once it is known. */
  unit?: string | undefined;
};

/** A cap on all that the job's checkpoint is ever charged. */
export type Budget<Value = unknown> = {
  /** The most that may be spent, over all runs. */
  limit: number;
  /** What one attempt at an entry costs. Default: 1. */
  cost?: ((value: Value) => number) | undefined;
  /** A name that the function gives to `context.charge`. Its amount replaces the estimate once it is known. */
  unit?: string | undefined;
};

/**
 * What one attempt is expected to take from each rate limit, and from the budget. Where only a `unit` is given, it
 * counts entries. `key` is what the limiter's `by` gave.
 */
export type Estimate = {readonly weights: readonly number[]; readonly cost: number; readonly key?: unknown};

export type Limited = {
  /** The job's own, and then the limiter's. */
  readonly rateLimits: readonly RateLimit[];
  readonly budget: Budget | undefined;
  readonly limiter: {readonly by: ((value: unknown) => unknown) | undefined} | undefined;
};

export const FREE: Estimate = {weights: [], cost: 0};

const aPositive = rule('a finite number above 0', (value) => Number.isFinite(value) && (value as number) > 0);

const aUnit = rule('a name that is given to context.charge()', (name) => typeof name === 'string' && name !== '');

export const aRateLimit: Rule = (value, name) => {
  const limits: unknown[] = Array.isArray(value) ? value : [value];
  for (const [place, limit] of limits.entries()) {
    const path = Array.isArray(value) ? `${name}[${place}]` : name;
    checkOptions(
      limit,
      {limit: aPositive, interval: aPositive, weight: aFunction, unit: aUnit},
      {path, required: ['limit', 'interval']},
    );
  }
};

export const aBudget: Rule = (value, name) => {
  checkOptions(
    value,
    {limit: numberFrom(0, {infinite: true}), cost: aFunction, unit: aUnit},
    {path: name, required: ['limit']},
  );
};

/** Sums in a way that lets three times 0.1 fit in 0.3. */
export function add(left: number, right: number): number {
  const sum = left + right;
  if (Number.isInteger(sum)) return sum;
  // Only rounding error is removed. Rounding every sum would add up, with amounts such as 2/3.
  const short = Number(sum.toPrecision(13));
  return Math.abs(short - sum) <= 4 * Number.EPSILON * Math.max(Math.abs(left), Math.abs(right)) ? short : sum;
}

/** Allows for rounding error in the limit too: `3 * 0.7` is just under 2.1. */
export function exceeds(amount: number, limit: number): boolean {
  return amount - limit > limit * 1e-14;
}

function measure(by: ((value: unknown) => number) | undefined, value: unknown, name: string): number {
  const amount: unknown = by ? by(value) : 1;
  if (typeof amount === 'number' && Number.isFinite(amount) && amount >= 0) return amount;
  throw invalidOption(name, 'a function that returns a finite number from 0 up', amount);
}

/** Whether its estimate comes from what was charged before. */
export function isLearned(limit: Partial<RateLimit> & Budget): boolean {
  return limit.unit !== undefined && !limit.weight && !limit.cost;
}

const isOver = (amount: number, limit: RateLimit | Budget): boolean =>
  !isLearned(limit) && exceeds(amount, limit.limit);

/** Throws for an entry that no wait would make room for. */
export function estimateOf(value: unknown, {rateLimits, budget, limiter}: Limited): Estimate {
  const weights = rateLimits.map((limit) => {
    const weight = measure(limit.weight, value, 'rateLimit.weight');
    if (!isOver(weight, limit)) return weight;
    throw new CheckpointedError(
      'TOO_HEAVY',
      `This entry weighs ${weight}, more than the whole rate limit of ${limit.limit}, so it can never be sent.`,
    );
  });
  const key = limiter?.by?.(value);
  // Each object would be a key of its own, and so have no limit at all.
  if (isObject(key)) throw invalidOption('by', 'a function that returns a string or a number', key);
  return {weights, cost: measure(budget?.cost, value, 'budget.cost'), key};
}

/** For a batch with one more entry. `undefined` if that could never be sent. */
export function combine(batch: Estimate, entry: Estimate, {rateLimits, budget}: Limited): Estimate | undefined {
  // A limit with no `weight` or `unit` counts calls, and a batch is one.
  const weights = rateLimits.map(({weight, unit}, place) =>
    weight || unit ? add(batch.weights[place], entry.weights[place]) : 1,
  );
  if (batch.key !== entry.key || weights.some((weight, place) => isOver(weight, rateLimits[place]))) return undefined;
  const cost = add(batch.cost, entry.cost);
  // Not what is left of the budget: a batch that was in flight at a crash must keep its members, and so its key.
  return budget && isOver(cost, budget) ? undefined : {weights, cost, key: batch.key};
}
