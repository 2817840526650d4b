import {Queue} from '../base/queue.js';
import {add, exceeds} from './estimate.js';

/**
 * An attempt's part of a window. `at` is the latest time at which the server is taken to have seen it, and `Infinity`
 * until it starts. `owner` is the id of the checkpoint that has saved it, if one has.
 */
export type Share = {at: number; weight: number; readonly owner?: string | undefined};

/** The attempts that one rate limit still counts. It slides, so it holds however it is laid over them. */
export class Window {
  #shares = new Queue<Share>();
  #total = 0;

  constructor(readonly interval: number) {}

  isEmptyAt(now: number): boolean {
    const shares = this.#shares;
    while (shares.length > 0 && shares.at(0)!.at + this.interval <= now) {
      const share = shares.shift()!;
      this.resize(share, 0);
      share.at = NaN;
    }
    if (shares.length === 0) this.#total = 0;
    return shares.length === 0;
  }

  /** When this weight will fit. */
  fitsAt(weight: number, limit: number, now: number): number {
    if (this.isEmptyAt(now)) return now;
    let latest = now;
    let total = add(this.#total, weight);
    for (let next = 0; exceeds(total, limit) && next < this.#shares.length; next++) {
      const share = this.#shares.at(next)!;
      total = add(total, -share.weight);
      if (share.weight > 0) latest = Math.max(latest, share.at + this.interval);
    }
    return latest;
  }

  add(share: Share): Share {
    this.#shares.push(share);
    this.#total = add(this.#total, share.weight);
    return share;
  }

  /** A share that has left the window, and so has NaN as its time, stays out. */
  resize(share: Share, weight: number): void {
    if (Number.isNaN(share.at)) return;
    this.#total = add(this.#total, weight - share.weight);
    share.weight = weight;
  }

  /** Puts what a checkpoint has saved in place of what this process knew of it. */
  restore(owner: string, saved: Share[]): void {
    const known = Array.from({length: this.#shares.length}, (_, place) => this.#shares.at(place)!);
    this.#shares = new Queue();
    this.#total = 0;
    for (const share of known) if (share.owner === owner) share.at = NaN;
    const kept = known.filter((share) => share.owner !== owner);
    for (const share of [...kept, ...saved].sort((left, right) => left.at - right.at || 0)) this.add(share);
  }
}
