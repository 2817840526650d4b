import {Queue} from '../base/queue.js';
import {add, exceeds, type RateLimit} from './estimate.js';

/** The share of an interval that a request is given to reach its server, which counts it only then. */
const TRAVEL_SHARE = 0.02;

/** An attempt's part of one window. `at` is the latest time at which the server is taken to have seen it. */
type Share = {at: number; readonly weight: number; readonly interval: number};
type Window = {readonly shares: Queue<Share>; total: number};
export type Reservation = readonly Share[];

/**
 * What a service allows: sliding windows, and a pause. An attempt reserves its estimate, starts, and is settled. Times
 * are `performance.now()`.
 */
export class Limits {
  pausedUntil = 0;
  #rateLimits: readonly RateLimit[] = [];
  #windows: Window[] = [];
  readonly #windowsByName = new Map<string, Window>();

  /** A run sets its own. Windows that it shares with the run before carry over. */
  set rateLimits(rateLimits: readonly RateLimit[]) {
    this.#rateLimits = rateLimits;
    this.#windows = rateLimits.map(({interval, weight}, place) => {
      const name = `${place} ${interval} ${weight === undefined}`;
      if (!this.#windowsByName.has(name)) this.#windowsByName.set(name, {shares: new Queue(), total: 0});
      return this.#windowsByName.get(name)!;
    });
  }

  pause(ms: number): void {
    this.pausedUntil = Math.max(this.pausedUntil, performance.now() + ms);
  }

  /** How many ms until these weights fit. `Infinity` while that depends on attempts that have not started. */
  waitFor(weights: readonly number[]): number {
    if (this.pausedUntil === 0 && weights.length === 0) return 0;
    const now = performance.now();
    if (this.pausedUntil <= now) this.pausedUntil = 0;
    let latest = Math.max(now, this.pausedUntil);
    for (const [place, weight] of weights.entries()) {
      const {limit, interval} = this.#rateLimits[place];
      const window = this.#windows[place];
      const {shares} = window;
      while (shares.length > 0 && shares.at(0)!.at + interval <= now)
        window.total = add(window.total, -shares.shift()!.weight);
      if (shares.length === 0) window.total = 0;
      let total = add(window.total, weight);
      for (let next = 0; exceeds(total, limit) && next < shares.length; next++) {
        total = add(total, -shares.at(next)!.weight);
        latest = Math.max(latest, shares.at(next)!.at + interval);
      }
    }
    return latest - now;
  }

  reserve(weights: readonly number[]): Reservation {
    return weights.map((weight, place) => {
      const share = {at: Infinity, weight, interval: this.#rateLimits[place].interval};
      const window = this.#windows[place];
      window.shares.push(share);
      window.total = add(window.total, weight);
      return share;
    });
  }

  start(reservation: Reservation): void {
    for (const share of reservation) share.at = performance.now() + share.interval * TRAVEL_SHARE;
  }

  /** The attempt has ended, so its request has arrived. One that never started counts for nothing. */
  settle(reservation: Reservation): void {
    for (const share of reservation)
      share.at = share.at === Infinity ? -Infinity : Math.min(share.at, performance.now());
  }
}

const limitsByOwner = new WeakMap<object, Limits>();

/** They outlive a run, so that a quick rerun keeps to them. `owner` lasts as long as this process knows the checkpoint. */
export function limitsOf(owner: object, rateLimits: readonly RateLimit[]): Limits {
  if (!limitsByOwner.has(owner)) limitsByOwner.set(owner, new Limits());
  return Object.assign(limitsByOwner.get(owner)!, {rateLimits});
}
