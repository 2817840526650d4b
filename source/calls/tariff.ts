import {aFunction, checkOptions, invalidOption, numberFrom, rule, type Rule} from '../base/check.js';
import {CheckpointedError} from '../base/errors.js';

/** At most `limit` in any `interval` ms. */
export type RateLimit<Value = unknown> = {
  /** The most calls, or the most weight, in one window. */
  limit: number;
  /** The window's length in ms. */
  interval: number;
  /** What an entry counts for, such as its tokens. By default each call counts 1. */
  weight?: ((value: Value) => number) | undefined;
};

/** A cap on all that the job's checkpoint is ever charged. */
export type Budget<Value = unknown> = {
  /** The most that may be spent, over all runs. */
  limit: number;
  /** What one attempt at an entry costs. Default: 1. */
  cost?: ((value: Value) => number) | undefined;
};

/** What one attempt takes from each rate limit, and from the budget. */
export type Price = {readonly weights: readonly number[]; readonly cost: number};

export const FREE: Price = {weights: [], cost: 0};

const aPositive = rule('a finite number above 0', (value) => Number.isFinite(value) && (value as number) > 0);

export const aRateLimit: Rule = (value, name) => {
  const limits: unknown[] = Array.isArray(value) ? value : [value];
  for (const [place, limit] of limits.entries()) {
    const path = Array.isArray(value) ? `${name}[${place}]` : name;
    checkOptions(
      limit,
      {limit: aPositive, interval: aPositive, weight: aFunction},
      {path, required: ['limit', 'interval']},
    );
  }
};

export const aBudget: Rule = (value, name) => {
  checkOptions(value, {limit: numberFrom(0, {infinite: true}), cost: aFunction}, {path: name, required: ['limit']});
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

/** Prices entries and batches. */
export class Tariff {
  constructor(
    private readonly limits: readonly RateLimit[],
    private readonly budget: Budget | undefined,
  ) {}

  /** Throws for an entry that no wait would make room for. */
  priceOf(value: unknown): Price {
    const weights = this.limits.map(({limit, weight: weigh}) => {
      const weight = measure(weigh, value, 'rateLimit.weight');
      if (!exceeds(weight, limit)) return weight;
      throw new CheckpointedError(
        'TOO_HEAVY',
        `This entry weighs ${weight}, more than the whole rate limit of ${limit}, so it can never be sent.`,
      );
    });
    return {weights, cost: measure(this.budget?.cost, value, 'budget.cost')};
  }

  /** The price of a batch with one more entry, or `undefined` if that could never be sent. */
  combine(batch: Price, entry: Price): Price | undefined {
    // A limit with no `weight` counts calls, and a batch is one.
    const weights = this.limits.map(({weight}, place) =>
      weight ? add(batch.weights[place], entry.weights[place]) : 1,
    );
    if (weights.some((weight, place) => exceeds(weight, this.limits[place].limit))) return undefined;
    const cost = add(batch.cost, entry.cost);
    // Not what is left of the budget: a batch that was in flight at a crash must keep its members, and so its key.
    return this.budget && exceeds(cost, this.budget.limit) ? undefined : {weights, cost};
  }
}
