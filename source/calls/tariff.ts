import {aFunction, checkOptions, invalidOption, numberFrom, rule, type Rule} from '../base/check.js';
import {CheckpointedError} from '../base/errors.js';

/** At most `limit` in any `interval` ms. */
export type RateLimit<Value = unknown> = {
  limit: number;
  interval: number;
  /** What an entry counts for, such as its tokens. By default each call counts 1. */
  weight?: ((value: Value) => number) | undefined;
};

/** A cap on all that the job's checkpoint is ever charged. */
export type Budget<Value = unknown> = {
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
  return Number.isInteger(sum) ? sum : Number(sum.toPrecision(14));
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

  costOf(value: unknown): number {
    return measure(this.budget?.cost, value, 'budget.cost');
  }

  /** Throws for an entry that no wait would make room for. */
  priceOf(value: unknown): Price {
    const weights = this.limits.map(({limit, weight: weigh}) => {
      const weight = measure(weigh, value, 'rateLimit.weight');
      if (weight <= limit) return weight;
      throw new CheckpointedError(
        'TOO_HEAVY',
        `This entry weighs ${weight}, more than the whole rate limit of ${limit}, so it can never be sent.`,
      );
    });
    return {weights, cost: this.costOf(value)};
  }

  /** The price of a batch with one more entry, or `undefined` if that would be too heavy. */
  combine(batch: Price, entry: Price): Price | undefined {
    // A limit with no `weight` counts calls, and a batch is one.
    const weights = this.limits.map(({weight}, place) =>
      weight ? add(batch.weights[place], entry.weights[place]) : 1,
    );
    if (weights.some((weight, place) => weight > this.limits[place].limit)) return undefined;
    return {weights, cost: add(batch.cost, entry.cost)};
  }
}
