import {aFunction, checkOptions, wholeFrom} from '../base/check.js';
import {isObject} from '../base/is.js';
import {aRateLimit, type RateLimit} from './estimate.js';
import {Limits} from './limits.js';

// A registered symbol, since the command and the module that it runs may each load their own copy of the library.
const BRAND = Symbol.for('checkpointed.Limiter');
const FEWEST_BEFORE_SWEEP = 64;

export type LimiterOptions<Value> = {
  /** One limit or several, over all the jobs. */
  rateLimit?: RateLimit<Value> | ReadonlyArray<RateLimit<Value>> | undefined;
  /** Calls in flight, over all the jobs. Default: no limit. */
  concurrency?: number | undefined;
  /** Gives each key, such as a URL's host, its own limits and pauses. */
  by?: ((value: Value) => unknown) | undefined;
};

/** Limits and pauses that are shared by every job and stage that is given this as its `limiter`, in one process. */
export class Limiter<in Value = unknown> {
  /** @internal */
  readonly rateLimits: readonly RateLimit[];
  /** @internal */
  readonly concurrency: number | undefined;
  /** @internal */
  readonly by: ((value: unknown) => unknown) | undefined;
  readonly #byKey = new Map<unknown, Limits>();
  #sweepAt = FEWEST_BEFORE_SWEEP;

  constructor(options?: LimiterOptions<Value>) {
    checkOptions(options, {rateLimit: aRateLimit, concurrency: wholeFrom(1, {infinite: true}), by: aFunction});
    const {rateLimit = [], concurrency, by} = (options ?? {}) as LimiterOptions<unknown>;
    this.rateLimits = [rateLimit].flat();
    this.concurrency = concurrency;
    this.by = by;
  }

  /** @internal */
  static is(value: unknown): value is Limiter {
    return isObject(value) && BRAND in value;
  }

  /** @internal */
  get [BRAND](): true {
    return true;
  }

  /** @internal */
  limitsOf(key: unknown): Limits {
    let limits = this.#byKey.get(key);
    if (limits) return limits;
    if (this.#byKey.size >= this.#sweepAt) this.#dropIdleKeys();
    this.#byKey.set(key, (limits = new Limits(this.concurrency).use(this.rateLimits)));
    return limits;
  }

  #dropIdleKeys(): void {
    const now = performance.now();
    for (const [key, limits] of this.#byKey) if (limits.isIdleAt(now)) this.#byKey.delete(key);
    this.#sweepAt = FEWEST_BEFORE_SWEEP + this.#byKey.size * 2;
  }
}
