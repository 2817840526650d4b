import {randomUUID} from 'node:crypto';
import type {BudgetError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {nextTurn} from '../base/turn.js';
import {CallContext, Call, CALLED_OFF, type CallScope, type Invoke, type Member} from '../calls/call.js';
import type {PolicyHost} from '../calls/invoke.js';
import type {Price} from '../calls/tariff.js';
import type {Identity} from '../checkpoint/records.js';
import {digest} from '../values/canonical.js';
import type {Task} from './task.js';

export interface CallListener extends PolicyHost {
  identityOf(task: Task): Identity;
  onReturn(call: Call<Task>, result: unknown): void;
  onThrow(call: Call<Task>, error: unknown): void;
  /** A timed-out attempt has succeeded, after its call was over. */
  onLateReturn(call: Call<Task>, result: unknown): void;
  /** The call ended with nothing to save. */
  onCalledOff(call: Call<Task>): void;
  /** A promise has settled, outside the pump. */
  wake(): void;
}

/** Holds the concurrency slots, and starts calls in them. */
export class Schedule implements CallScope, PolicyHost {
  /** Slots whose call is running, or whose outcome is not saved yet. */
  busy = 0;
  /** Calls that the shortcut is making. */
  unlisted = 0;
  readonly #invoke: Invoke;
  readonly #running: Array<Call<Task>> = [];
  /** Dropped at the end, so that a call that never settles keeps no results in memory. */
  #listener: CallListener | undefined;

  constructor(
    makeInvoke: (host: PolicyHost) => Invoke,
    readonly args: unknown,
    private readonly checkpointId: string,
    private readonly labelsCount: boolean,
    listener: CallListener,
  ) {
    this.#listener = listener;
    this.#invoke = makeInvoke(this);
  }

  get running(): number {
    return this.#running.length;
  }

  start(task: Task, batch: Task[] | undefined, price: Price): void {
    const call = new Call(this, task, batch, price);
    this.busy++;
    call.position = this.#running.push(call) - 1;
    let result: unknown;
    try {
      result = this.#invoke(call);
      if (isThenable(result)) return this.#follow(call, result);
    } catch (error) {
      return this.#throw(call, error);
    }
    this.#return(call, result);
  }

  keyOf(members: readonly Member[]): string {
    let name = this.checkpointId;
    for (const task of members as Task[]) {
      const identity = task.identity ?? this.#listener?.identityOf(task);
      // The call has returned and its run is over, so no request can depend on this one.
      if (!identity) return randomUUID();
      name += ` ${identity.key} ${identity.nth} ${identity.round}`;
      // Only a function that reads the index first is known to depend on it.
      if (this.labelsCount && task.readsNumberIndex) name += ` at ${task.index as number}`;
    }
    const hex = digest(name);
    // Shaped as a version 4 UUID, which some services insist on.
    return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
  }

  async saveSpent(spent: number): Promise<void> {
    await this.#listener?.saveSpent(spent);
  }

  onExhausted(error: BudgetError): void {
    this.#listener?.onExhausted(error);
  }

  onLateReturn(call: Call, result: unknown): void {
    // After the call's own outcome, which may be on its way.
    void nextTurn().then(() => this.#listener?.onLateReturn(call as Call<Task>, result));
  }

  get isCalling(): boolean {
    return this.unlisted > 0 || this.#running.some((call) => call.onOff === undefined);
  }

  onPause(): void {
    this.#listener?.onPause();
  }

  callOff(): void {
    for (const call of [...this.#running]) call.callOff();
  }

  abort(reason: unknown): void {
    for (const call of [...this.#running]) CallContext.abort(call.context, reason);
  }

  /** Gives up on the calls that are still running. */
  abandon(): void {
    // They may yet ask for their idempotency keys.
    for (const task of this.#running.flatMap((call) => call.members)) this.#listener?.identityOf(task);
    this.busy -= this.#running.length;
    this.#listener = undefined;
    this.#running.length = 0;
  }

  #follow(call: Call<Task>, promise: PromiseLike<unknown>): void {
    Promise.resolve(promise).then(
      (result) => {
        this.#return(call, result);
        this.#listener?.wake();
      },
      (error: unknown) => {
        this.#throw(call, error);
        this.#listener?.wake();
      },
    );
  }

  #return(call: Call<Task>, result: unknown): void {
    if (CallContext.isCutOff(call.context)) this.#remove(call)?.onCalledOff(call);
    else this.#remove(call)?.onReturn(call, result);
  }

  #throw(call: Call<Task>, error: unknown): void {
    if (error === CALLED_OFF) this.#remove(call)?.onCalledOff(call);
    else this.#remove(call)?.onThrow(call, error);
  }

  #remove(call: Call<Task>): CallListener | undefined {
    const last = this.#running.pop();
    if (last !== undefined && last !== call) {
      this.#running[call.position] = last;
      last.position = call.position;
    }
    return this.#listener;
  }
}
