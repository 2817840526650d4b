import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import type {Spending} from './budget.js';
import {CalledOff, type Call, type Invoke} from './call.js';
import {FREE} from './estimate.js';
import type {Limits, Reservation} from './limits.js';
import type {Waits} from './waits.js';

type Waiter = {
  readonly call: Call;
  /** Set once it is let in, and only its charge is still to be saved. */
  reservation?: Reservation;
  isPaid?: boolean;
  resolve(result: unknown): void;
  reject(error: unknown): void;
};

/**
 * Every attempt starts here, in turn: after any pause, within the limits, and once its cost is saved. The three share
 * one queue because a wait for one must not bunch up attempts that another has let through.
 */
export class Gate {
  readonly #waiting = new Queue<Waiter>();
  readonly #charged = new Queue<Waiter>();
  /** It stands, so that no cheaper attempt starts before the run has heard of it. */
  #refusal: Error | undefined;
  #isAdmitting = false;
  #cancelTimer = noop;

  constructor(
    private readonly attempt: Invoke,
    private readonly limits: Limits,
    private readonly spending: Spending | undefined,
    private readonly waits: Waits,
  ) {}

  readonly invoke: Invoke = (call) => {
    if (call.isOff) throw new CalledOff();
    const {weights} = call.estimate ?? FREE;
    const isOpen = this.#waiting.length === 0 && !this.spending && this.limits.waitFor(weights) === 0;
    return isOpen ? this.#start(call, this.limits.reserve(weights)) : this.#wait(call);
  };

  #wait(call: Call): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const waiter = {call, resolve, reject};
      call.onOff = () => this.#dismiss(waiter);
      this.#waiting.push(waiter);
      if (this.#waiting.length === 1) this.#admit();
    });
  }

  #dismiss({call, reservation, reject}: Waiter, reason?: unknown): void {
    call.onOff = undefined;
    call.isOff = true;
    if (reservation) {
      this.limits.settle(reservation);
      this.spending!.charge(-call.estimate!.cost).catch(noop);
    }
    reject(new CalledOff(reason));
    // Later, as the calls behind it may be about to be called off too.
    if (reason === undefined) void Promise.resolve().then(this.#admit);
  }

  readonly #admit = (): void => {
    if (this.#isAdmitting) return;
    this.#isAdmitting = true;
    this.#cancelTimer();
    const wait = Math.min(this.#startPaid(), this.#letIn());
    this.#isAdmitting = false;
    if (wait < Infinity) this.#cancelTimer = this.waits.after(wait, this.#admit);
  };

  /** This and `#letIn` give the ms after which to look again. */
  #startPaid(): number {
    for (let waiter; (waiter = firstLive(this.#charged))?.isPaid;) {
      const pause = this.limits.waitFor(FREE.weights);
      if (pause > 0) return pause;
      this.#resume(this.#charged.shift()!, waiter.reservation!);
    }
    return Infinity;
  }

  #letIn(): number {
    const {limits, spending} = this;
    for (let waiter; (waiter = firstLive(this.#waiting));) {
      const {cost, weights} = waiter.call.estimate ?? FREE;
      // Before any wait, which would be for nothing, but after those that were charged have started.
      const refusal = (this.#refusal ??= spending?.refusalOf(cost));
      if (refusal) {
        if (!firstLive(this.#charged)) while (firstLive(this.#waiting)) this.#dismiss(this.#waiting.shift()!, refusal);
        break;
      }
      const wait = limits.waitFor(weights);
      if (wait > 0) return wait;
      this.#waiting.shift();
      if (spending) this.#charge(waiter, spending);
      else this.#resume(waiter, limits.reserve(weights));
    }
    return Infinity;
  }

  #charge(waiter: Waiter, spending: Spending): void {
    const {cost, weights} = waiter.call.estimate!;
    waiter.reservation = this.limits.reserve(weights);
    this.#charged.push(waiter);
    const onSaved = (): void => {
      waiter.isPaid = true;
      this.#admit();
    };
    spending.charge(cost).then(onSaved, (error: unknown) => waiter.call.isOff || this.#dismiss(waiter, error));
  }

  #resume({call, resolve, reject}: Waiter, reservation: Reservation): void {
    call.onOff = undefined;
    new Promise((settle) => settle(this.#start(call, reservation))).then(resolve, reject);
  }

  #start(call: Call, reservation: Reservation): unknown {
    if (reservation.length === 0) return this.attempt(call);
    const settle = (): void => {
      this.limits.settle(reservation);
      if (this.#waiting.length === 0) return;
      // Not at once: another attempt could start before this one's Retry-After is heard.
      this.#cancelTimer();
      this.#cancelTimer = this.waits.after(0, this.#admit);
    };
    let outcome: unknown;
    try {
      return (outcome = this.attempt(call));
    } finally {
      // Timed after the call has begun, so that no clock inside it sees two starts closer than they are counted.
      this.limits.start(reservation);
      if (outcome instanceof Promise) outcome.then(settle, settle);
      else settle();
    }
  }
}

function firstLive(queue: Queue<Waiter>): Waiter | undefined {
  while (queue.length > 0 && queue.at(0)!.call.isOff) queue.shift();
  return queue.at(0);
}
