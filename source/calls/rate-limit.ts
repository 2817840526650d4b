import {Queue} from '../base/queue.js';
import {add, exceeds, type RateLimit} from './tariff.js';

/** The share of an interval that a request is given to reach its server, which counts it only then. */
const TRAVEL_SHARE = 0.02;

/** `at` is the latest time at which the server is taken to have seen it. */
type Start = {at: number; readonly weight: number};

/** The starts that one limit still counts. */
class Window {
  readonly starts = new Queue<Start>();
  total = 0;
}

/** What has been sent, and what the server has asked for. It outlives a run, so that a quick rerun keeps to both. */
export class Traffic {
  readonly windows = new Map<string, Window>();
  pausedUntil = 0;
}

const trafficByOwner = new WeakMap<object, Traffic>();

/** `owner` is any object that lasts as long as the checkpoint is known to this process. */
export function trafficOf(owner: object): Traffic {
  if (!trafficByOwner.has(owner)) trafficByOwner.set(owner, new Traffic());
  return trafficByOwner.get(owner)!;
}

/** Sliding windows, which hold however they are laid over the calls. Times are `performance.now()`. */
export class RateLimits {
  readonly #windows: Window[];

  constructor(
    private readonly limits: readonly RateLimit[],
    traffic: Traffic,
  ) {
    this.#windows = limits.map(({interval, weight}, place) => {
      const name = `${place} ${interval} ${weight === undefined}`;
      if (!traffic.windows.has(name)) traffic.windows.set(name, new Window());
      return traffic.windows.get(name)!;
    });
  }

  /** When these weights, together, will fit every limit. */
  fitsAt(weights: readonly number[], now: number): number {
    let latest = now;
    for (const [place, {limit, interval}] of this.limits.entries()) {
      const window = this.#windows[place];
      const {starts} = window;
      while (starts.length > 0 && starts.at(0)!.at + interval <= now)
        window.total = add(window.total, -starts.shift()!.weight);
      if (starts.length === 0) window.total = 0;
      if (exceeds(weights[place], limit)) return Infinity;
      let total = add(window.total, weights[place]);
      for (let next = 0; exceeds(total, limit) && next < starts.length; next++) {
        total = add(total, -starts.at(next)!.weight);
        latest = Math.max(latest, starts.at(next)!.at + interval);
      }
    }
    return latest;
  }

  /** Counts an attempt that has just started. */
  record(weights: readonly number[], now: number): Start[] {
    return this.#windows.map((window, place) => {
      const start = {at: now + this.limits[place].interval * TRAVEL_SHARE, weight: weights[place]};
      window.starts.push(start);
      window.total = add(window.total, start.weight);
      return start;
    });
  }

  /** The attempt has ended, so its request has arrived. True if that makes room sooner. */
  settle(starts: Start[], now: number): boolean {
    const early = starts.filter(({at}) => at > now);
    for (const start of early) start.at = now;
    return early.length > 0;
  }
}
