import {BudgetError} from '../base/errors.js';
import {warn} from '../base/warn.js';
import {digest} from '../values/canonical.js';
import type {Account} from './account.js';
import type {Call} from './call.js';
import {add, exceeds, FREE, isLearned, type Budget, type Limited, type RateLimit} from './estimate.js';
import type {Limiter} from './limiter.js';
import type {Limits} from './limits.js';
import {Pace, type Answer} from './pace.js';
import {Permit} from './permit.js';

const LONGEST_QUIET_WAIT_MS = 60_000;

export type AdmissionOptions = Limited & {readonly limiter: Limiter | undefined; readonly isAuto: boolean};

/** Says whether an attempt fits the job's limits, its limiter's and its budget, and reserves it in all of them. */
export class Admission {
  /** Whether a reservation must reach the checkpoint before its attempt starts. */
  readonly savesFirst: boolean;
  /** Those that have not ended. */
  readonly permits = new Set<Permit>();
  /** The units whose estimates come from what was charged before. */
  readonly #learned: string[];
  readonly #warned = new Set<string>();

  constructor(
    private readonly options: AdmissionOptions,
    readonly own: Limits,
    readonly account: Account,
  ) {
    const {rateLimits, budget, limiter, isAuto} = options;
    own.use(rateLimits.slice(0, rateLimits.length - (limiter?.rateLimits.length ?? 0)));
    if (!isAuto || limiter) own.pace = undefined;
    this.#restore(own, undefined);
    this.savesFirst = budget !== undefined || rateLimits.some(({interval}) => account.keepsWindow(interval));
    this.#learned = [...rateLimits, ...(budget ? [budget] : [])].filter(isLearned).map(({unit}) => unit!);
  }

  get isAuto(): boolean {
    return this.options.isAuto;
  }

  /** The limits whose pause and pace hold for the whole job. A key's do not. */
  get wholeService(): Limits {
    return this.options.limiter?.by ? this.own : this.serviceOf(undefined);
  }

  /** The limits that hear of throttles: the limiter's for this key, or else the job's own. */
  serviceOf(key: unknown): Limits {
    const service = this.options.limiter?.limitsOf(key) ?? this.own;
    if (this.options.isAuto) service.pace ??= new Pace();
    if (this.savesFirst) this.#restore(service, key);
    return service;
  }

  /** The ms until the call fits these limits. */
  waitFor(call: Call, limits: Limits): number {
    const wait = limits.waitFor(this.#weightsOf(call, limits));
    const isLong = wait > LONGEST_QUIET_WAIT_MS && wait < Infinity && limits.pausedUntil === 0;
    if (isLong && limits.rateLimits.some(({interval}) => this.account.keepsWindow(interval)) && this.#isNew('')) {
      const time = new Date(Date.now() + wait).toLocaleString();
      warn(
        'RATE_LIMIT_REACHED',
        `The rate limit is used up, counting earlier runs. The next call waits until ${time}.`,
      );
    }
    return wait;
  }

  /** True while an attempt in flight must end first, to say what one costs or to give back part of its estimate. */
  mustLearn(call: Call): boolean {
    if (this.permits.size === 0) return false;
    if (this.#learned.some((unit) => !this.account.usage.has(unit))) return true;
    return this.options.budget?.unit !== undefined && this.refusalOf(call) !== undefined;
  }

  /** The error that stops the run, if the call does not fit the budget. */
  refusalOf(call: Call): BudgetError | undefined {
    const {budget} = this.options;
    if (!budget) return undefined;
    const {spent, usage} = this.account;
    const cost = this.#amountOf(call.estimate!.cost, budget);
    const isUnknown = isLearned(budget) && !usage.has(budget.unit!);
    const fits = isUnknown ? spent < budget.limit : !exceeds(add(spent, cost), budget.limit);
    return fits ? undefined : new BudgetError(budget.limit, spent, cost);
  }

  reserve(call: Call, service: Limits): Permit {
    const {budget} = this.options;
    const permit = new Permit(service);
    this.permits.add(permit);
    if (!call.estimate) return permit;
    (call.permits ??= [])[call.attempts + 1] = permit;
    this.#reserveWindows(permit, call, this.own);
    if (service !== this.own) this.#reserveWindows(permit, call, service);
    const spend = (from: number, to: number): void => this.account.spend(add(to, -from));
    if (budget) permit.reserve((permit.cost = this.#amountOf(call.estimate.cost, budget)), budget.unit, spend);
    return permit;
  }

  end(permit: Permit, answer: Answer, refused?: boolean): void {
    this.permits.delete(permit);
    permit.end(answer, refused);
    for (const unit of answer === 'accepted' ? this.#learned : []) {
      if (this.account.usage.has(unit) || !this.#isNew(unit)) continue;
      warn(
        'UNIT_NOT_CHARGED',
        `A call ended without context.charge({${unit}: ...}), so nothing counts against the limit in that unit. ` +
          'Calls go one at a time until one charges it.',
      );
    }
    permit.service.notify();
  }

  #reserveWindows(permit: Permit, call: Call, limits: Limits): void {
    for (const [place, weight] of this.#weightsOf(call, limits).entries()) {
      const [name, window] = limits.windows[place];
      const {interval, unit} = limits.rateLimits[place];
      const isKept = this.account.keepsWindow(interval);
      const save = isKept
        ? this.account.partOf(this.#savedName(name, limits, call.estimate!.key), interval)
        : undefined;
      const share = window.add({at: Infinity, weight: 0, owner: isKept ? this.account.keeper.id : undefined});
      permit.follow(share, interval);
      permit.reserve(weight, unit, (from, to) => {
        window.resize(share, to);
        save?.(add(to, -from));
      });
    }
  }

  #weightsOf({estimate = FREE}: Call, limits: Limits): readonly number[] {
    if (estimate.weights.length === 0) return estimate.weights;
    const first = limits === this.own ? 0 : this.own.rateLimits.length;
    return limits.rateLimits.map((limit, place) => this.#amountOf(estimate.weights[first + place], limit));
  }

  #amountOf(estimate: number, limit: RateLimit | Budget): number {
    return isLearned(limit) ? estimate * (this.account.usage.get(limit.unit!)?.largest ?? 0) : estimate;
  }

  #restore(limits: Limits, key: unknown): void {
    for (const [name, window] of limits.windows)
      if (this.account.keepsWindow(window.interval)) this.account.restore(this.#savedName(name, limits, key), window);
  }

  /** A key comes from the input, which a checkpoint does not hold. */
  #savedName(name: string, limits: Limits, key: unknown): string {
    return limits === this.own ? name : `${name} ${digest(`${this.account.keeper.id} ${String(key)}`).slice(0, 12)}`;
  }

  #isNew(warning: string): boolean {
    return !this.#warned.has(warning) && Boolean(this.#warned.add(warning));
  }
}
