import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import type {Call} from './call.js';
import type {Limits} from './limits.js';
import type {Permit} from './permit.js';
import type {Waits} from './waits.js';

export type Waiter = {
  readonly call: Call;
  /** Set once it is let in, where its reservation must be saved first. */
  permit?: Permit | undefined;
  isSaved?: boolean | undefined;
  resolve(result: unknown): void;
  reject(error: unknown): void;
};

/** One run's attempts that wait on the same limits. */
export class Line {
  readonly #fresh = new Queue<Waiter>();
  /** Those that were throttled go first, and the most throttled before the rest, so that none is unlucky for ever. */
  readonly #throttled: Waiter[] = [];
  #cancelSleep = noop;
  /** Its place among the runs that wait on these limits. It goes to the back whenever it has had a turn. */
  #place: number;

  constructor(readonly service: Limits) {
    service.users++;
    this.#place = service.nextPlace++;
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
    this.#place = this.service.nextPlace++;
  }

  /** Until the time is up, or any run's attempt on these limits ends. All runs then wake, in turn. */
  sleep(ms: number, waits: Waits, onWake: () => void): void {
    const wake = (): void => {
      this.#cancelSleep();
      onWake();
    };
    const onTime = (): void => {
      this.service.notify();
      if (this.service.listeners.has(wake)) wake();
    };
    // With no timer too, it keeps the process alive: the attempt that it waits for may be an idle run's.
    const cancel = ms < Infinity ? waits.after(ms, onTime) : waits.begin();
    this.service.listeners.set(wake, this.#place);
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
