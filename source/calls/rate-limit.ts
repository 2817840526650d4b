import {Queue} from '../base/queue.js';
import {add, exceeds, type RateLimit} from './tariff.js';

/** The starts that one limit still counts. */
class Window {
  readonly starts = new Queue<{at: number; weight: number}>();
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

  record(weights: readonly number[], now: number): void {
    for (const [place, window] of this.#windows.entries()) {
      window.starts.push({at: now, weight: weights[place]});
      window.total = add(window.total, weights[place]);
    }
  }
}
