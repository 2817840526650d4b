import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import type {Call} from './call.js';
import type {Limits} from './limits.js';
import type {Permit} from './permit.js';
import type {Waits} from './waits.js';

export type Waiter = {
  readonly call: Call;
  /** Set once it is let in, where its reservation must be saved first. */
  permit?: Permit;
  isSaved?: boolean;
  resolve(result: unknown): void;
  reject(error: unknown): void;
};

/** One run's attempts that wait on the same limits. */
export class Line {
  readonly #fresh = new Queue<Waiter>();
  /** Those that were throttled go first, and the most throttled before the rest, so that none is unlucky for ever. */
  readonly #throttled: Waiter[] = [];
  #cancelSleep = noop;

  constructor(readonly service: Limits) {
    service.users++;
  }

  add(waiter: Waiter): void {
    const times = waiter.call.throttles?.times;
    if (times === undefined) return this.#fresh.push(waiter);
    this.#throttled.splice(this.#throttled.findLastIndex(({call}) => call.throttles!.times >= times) + 1, 0, waiter);
  }

  /** The next one that is still wanted. */
  get first(): Waiter | undefined {
    for (; ; this.shift()) {
      const waiter = this.#throttled[0] ?? this.#fresh.at(0);
      if (!waiter?.call.isOff) return waiter;
    }
  }

  shift(): void {
    if (!this.#throttled.shift()) this.#fresh.shift();
  }

  /** Until the time is up, or any run's attempt on these limits ends. */
  sleep(ms: number, waits: Waits, onWake: () => void): void {
    const wake = (): void => {
      this.#cancelSleep();
      onWake();
    };
    // With no timer too, it keeps the process alive: the attempt that it waits for may be an idle run's.
    const cancel = ms < Infinity ? waits.after(ms, wake) : waits.begin();
    this.service.listeners.add(wake);
    this.#cancelSleep = () => {
      cancel();
      this.service.listeners.delete(wake);
    };
  }

  close(): void {
    this.#cancelSleep();
    this.service.users--;
  }
}
