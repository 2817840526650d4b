import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import type {Purse} from './budget.js';
import {CALLED_OFF, type Call, type Invoke} from './call.js';
import type {RateLimits, Traffic} from './rate-limit.js';
import {add} from './tariff.js';
import type {Waits} from './waits.js';

type Waiter = {readonly call: Call; isCharged: boolean; resolve(result: unknown): void; reject(error: unknown): void};

/**
 * Every attempt starts here, in turn: after any pause, within the rate limits, and once its cost is saved. The three
 * share one queue because a wait for one must not bunch up attempts that another has let through.
 */
export class Gate {
  readonly #queue = new Queue<Waiter>();
  /** Left the queue and were charged, and start as soon as that is saved and no pause is on. */
  readonly #charged = new Queue<Waiter>();
  #isSaving = false;
  #isAdmitting = false;
  #cancelTimer = noop;

  constructor(
    private readonly attempt: Invoke,
    private readonly traffic: Traffic,
    private readonly limits: RateLimits,
    private readonly purse: Purse | undefined,
    private readonly waits: Waits,
  ) {}

  readonly invoke: Invoke = (call) =>
    new Promise((resolve, reject) => {
      if (call.isOff) return reject(CALLED_OFF);
      const waiter = {call, isCharged: false, resolve, reject};
      call.onOff = () => this.#dismiss(waiter);
      this.#queue.push(waiter);
      if (this.#queue.length === 1) this.#admit();
    });

  /** Holds every attempt back for this long. */
  pause(ms: number): void {
    this.traffic.pausedUntil = Math.max(this.traffic.pausedUntil, performance.now() + ms);
  }

  #dismiss(waiter: Waiter): void {
    if (waiter.isCharged) this.purse!.refund(waiter.call.price.cost);
    waiter.reject(CALLED_OFF);
    // Later, as the calls behind it may be about to be called off too.
    void Promise.resolve().then(this.#admit);
  }

  readonly #admit = (): void => {
    if (this.#isSaving || this.#isAdmitting) return;
    this.#isAdmitting = true;
    this.#cancelTimer();
    const wakeAt = this.#admitAll();
    this.#isAdmitting = false;
    if (wakeAt !== undefined) this.#cancelTimer = this.waits.after(wakeAt - performance.now(), this.#admit);
  };

  /** Gives the time at which to look again, if it is time that is lacking. */
  #admitAll(): number | undefined {
    for (let waiter; (waiter = firstLive(this.#charged) ?? firstLive(this.#queue));) {
      const {cost, weights} = waiter.call.price;
      // Before any wait, which would be for nothing. Those that were charged have started by now.
      if (!waiter.isCharged && this.purse?.canAfford(cost) === false) return void this.purse.refuse(cost);
      const now = performance.now();
      const fitsAt = waiter.isCharged ? now : this.limits.fitsAt(weights, now);
      const startsAt = Math.max(fitsAt, this.traffic.pausedUntil);
      if (startsAt > now) return startsAt;
      if (this.purse && !waiter.isCharged) return void this.#charge(this.purse, now);
      this.#start((waiter.isCharged ? this.#charged : this.#queue).shift()!);
    }
    return undefined;
  }

  /** Charges all that could start now, with one write. */
  #charge(purse: Purse, now: number): void {
    let weights: readonly number[] = [];
    for (let waiter; (waiter = firstLive(this.#queue));) {
      const {price} = waiter.call;
      weights = price.weights.map((weight, place) => (place < weights.length ? add(weight, weights[place]) : weight));
      if (this.limits.fitsAt(weights, now) > now || !purse.canAfford(price.cost)) break;
      purse.charge(price.cost);
      waiter.isCharged = true;
      this.#charged.push(this.#queue.shift()!);
    }
    this.#isSaving = true;
    void purse.save().then(() => {
      this.#isSaving = false;
      this.#admit();
    });
  }

  #start({call, resolve, reject}: Waiter): void {
    call.onOff = undefined;
    const outcome = new Promise((settle) => settle(this.attempt(call)));
    outcome.then(resolve, reject);
    // Timed after the call has begun, so that no clock inside it sees two starts closer than they are counted.
    const starts = this.limits.record(call.price.weights, performance.now());
    if (starts.length === 0) return;
    const onEnd = (): void => {
      // Only to set the timer anew. Starting another now could come before this one's Retry-After is heard.
      if (this.limits.settle(starts, performance.now()) && this.#queue.length > 0) this.#lookAgainSoon();
    };
    outcome.then(onEnd, onEnd);
  }

  #lookAgainSoon(): void {
    if (this.#isSaving) return;
    this.#cancelTimer();
    this.#cancelTimer = this.waits.after(0, this.#admit);
  }
}

function firstLive(queue: Queue<Waiter>): Waiter | undefined {
  while (queue.length > 0 && queue.at(0)!.call.isOff) queue.shift();
  return queue.length > 0 ? queue.at(0) : undefined;
}
