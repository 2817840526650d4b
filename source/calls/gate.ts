import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import {nextTurn} from '../base/turn.js';
import type {Admission} from './admission.js';
import {CalledOff, type Call, type Invoke} from './call.js';
import type {Limits} from './limits.js';
import {Line, type Waiter} from './line.js';
import type {Permit} from './permit.js';
import type {Waits} from './waits.js';

/** The job's concurrency, as the gate sees it. */
export interface Room {
  limit: number;
  /** A call that waits on its key does not count, so that it holds up no other key. */
  lend(): void;
  /** Counts it again. Unless it `must`, this fails while there is no room, and `onFree` is called once there is. */
  reclaim(must?: boolean): boolean;
  onFree: () => void;
}

export type GateParts = {
  readonly admission: Admission;
  readonly room: Room;
  readonly waits: Waits;
  readonly isKeyed: boolean;
  /** Reads a failure and ends its permit, before any other attempt takes its place. It never rejects. */
  readonly judge: (call: Call, error: unknown, permit: Permit) => Promise<void>;
};

/**
 * Every attempt starts here, in turn: after any pause, within the limits, and once its cost is saved. They are checked
 * together because a wait for one must not bunch up attempts that another has let through.
 */
export class Gate {
  readonly #lines = new Map<Limits, Line>();
  /** The lines that are not asleep. They take turns. */
  readonly #awake = new Queue<Line>();
  /** Those that are let in, and start once their reservation is saved. */
  readonly #saving = new Set<Waiter>();
  /** It stands, so that no cheaper attempt starts before the run has heard of it. */
  #refusal: Error | undefined;
  #isAdmitting = false;
  #isHeld = false;
  #cancelTimer = noop;

  constructor(
    private readonly attempt: Invoke,
    private readonly parts: GateParts,
  ) {
    if (parts.isKeyed) parts.room.onFree = this.admit;
    else this.#followPace(parts.admission.serviceOf(undefined));
  }

  readonly invoke: Invoke = (call) => {
    if (call.isOff) throw new CalledOff();
    const {admission} = this.parts;
    const service = admission.serviceOf(call.estimate?.key);
    const isNext = this.#awake.length === 0 && !this.#lines.has(service) && !admission.savesFirst && !service.closed;
    const fits =
      isNext &&
      !admission.mustLearn(call) &&
      admission.waitFor(call, service) === 0 &&
      (service === admission.own || admission.waitFor(call, admission.own) === 0);
    return fits ? this.#start(call, admission.reserve(call, service)) : this.#wait(call, service);
  };

  /** The run is over. What its abandoned attempts hold goes back to those that share its limiter. */
  close(): void {
    const {admission} = this.parts;
    for (const line of this.#lines.values()) line.close();
    this.#awake.clear();
    for (const permit of admission.permits) admission.end(permit, 'failed');
  }

  #wait(call: Call, service: Limits): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const waiter: Waiter = {call, resolve, reject};
      call.onOff = () => {
        this.#dismiss(waiter, new CalledOff());
        // Later, as the calls behind it may be about to be called off too.
        void Promise.resolve().then(this.admit);
      };
      this.#enqueue(waiter, service);
      this.admit();
    });
  }

  #enqueue(waiter: Waiter, service: Limits): void {
    let line = this.#lines.get(service);
    if (!line) {
      this.#lines.set(service, (line = new Line(service)));
      this.#awake.push(line);
    }
    line.add(waiter);
    if (this.parts.isKeyed) this.parts.room.lend();
  }

  #dismiss(waiter: Waiter, error: unknown): void {
    const {admission, room, isKeyed} = this.parts;
    waiter.call.onOff = undefined;
    waiter.call.isOff = true;
    this.#saving.delete(waiter);
    if (waiter.permit) admission.end(waiter.permit, 'unsent');
    else if (isKeyed) room.reclaim(true);
    waiter.reject(error);
  }

  readonly admit = (): void => {
    if (this.#isAdmitting || this.#isHeld || (this.#awake.length === 0 && this.#saving.size === 0)) return;
    this.#isAdmitting = true;
    this.#cancelTimer();
    this.#startSaved();
    const wait = this.#letIn();
    this.#isAdmitting = false;
    if (wait < Infinity) this.#cancelTimer = this.parts.waits.after(wait, this.admit);
  };

  /** An attempt has failed. That may stop the run, which must hear of it before another takes its place. */
  hold(): void {
    if (this.#isHeld || this.#lines.size + this.#saving.size === 0) return;
    this.#isHeld = true;
    void nextTurn().then(() => {
      this.#isHeld = false;
      this.admit();
    });
  }

  #startSaved(): void {
    for (const waiter of this.#saving) {
      if (!waiter.isSaved) break;
      this.#saving.delete(waiter);
      const permit = waiter.permit!;
      if (permit.service.isHeldAt(performance.now())) {
        // Told to wait meanwhile. It gives back what it reserved, which other keys can use.
        waiter.permit = waiter.isSaved = undefined;
        this.#enqueue(waiter, permit.service);
        this.parts.admission.end(permit, 'unsent');
      } else {
        this.#resume(waiter, permit);
        // Only now is it known when this attempt leaves its windows.
        permit.service.notify();
      }
    }
  }

  /** Gives the ms after which to look again. */
  #letIn(): number {
    const {admission, room, isKeyed} = this.parts;
    for (let line; (line = this.#awake.at(0));) {
      const {service, first: waiter} = line;
      if (!waiter) {
        this.#awake.shift()!.close();
        this.#lines.delete(service);
        continue;
      }
      const {call} = waiter;
      if (service.closed && service.closed.until > performance.now()) {
        call.failsAlone = true;
        this.#dismiss(waiter, service.closed.error);
        continue;
      }
      if (admission.mustLearn(call)) break;
      // Before any wait, which would be for nothing, but after those that were charged have started.
      if ((this.#refusal ??= admission.refusalOf(call))) {
        if (this.#saving.size > 0) break;
        this.#dismiss(waiter, new CalledOff(this.#refusal));
        continue;
      }
      const sharedWait = service === admission.own ? 0 : admission.waitFor(call, service);
      if (sharedWait > 0) {
        this.#sleep(this.#awake.shift()!, sharedWait);
        continue;
      }
      const wait = admission.waitFor(call, admission.own);
      if (wait > 0) return wait;
      if (isKeyed && !room.reclaim()) break;
      line.shift();
      this.#awake.push(this.#awake.shift()!);
      const permit = admission.reserve(call, service);
      if (admission.savesFirst) this.#save(waiter, permit);
      else this.#resume(waiter, permit);
    }
    return Infinity;
  }

  #sleep(line: Line, ms: number): void {
    line.sleep(ms, this.parts.waits, () => {
      this.#awake.push(line);
      this.admit();
    });
  }

  #save(waiter: Waiter, permit: Permit): void {
    waiter.permit = permit;
    this.#saving.add(waiter);
    this.parts.admission.account.keeper.flush().then(
      () => {
        waiter.isSaved = true;
        this.admit();
      },
      (error: unknown) => waiter.call.isOff || this.#dismiss(waiter, new CalledOff(error)),
    );
  }

  #resume({call, resolve, reject}: Waiter, permit: Permit): void {
    call.onOff = undefined;
    Promise.resolve(this.#start(call, permit)).then(resolve, reject);
  }

  #start(call: Call, permit: Permit): unknown {
    let outcome: unknown;
    try {
      outcome = this.attempt(call);
    } catch (error) {
      outcome = Promise.reject(error);
    }
    // Timed after the call has begun, so that no clock inside it sees two starts closer than they are counted.
    permit.start();
    const succeed = (result: unknown): unknown => {
      this.parts.admission.end(permit, 'accepted');
      this.#onEnd(permit);
      return result;
    };
    const fail = async (error: unknown): Promise<never> => {
      await this.parts.judge(call, error, permit);
      this.#onEnd(permit);
      throw error;
    };
    return outcome instanceof Promise ? outcome.then(succeed, fail) : succeed(outcome);
  }

  #onEnd({service}: Permit): void {
    if (!this.parts.isKeyed) this.#followPace(service);
    this.admit();
  }

  #followPace({pace}: Limits): void {
    if (pace && this.parts.admission.isAuto) this.parts.room.limit = pace.limit;
  }
}
