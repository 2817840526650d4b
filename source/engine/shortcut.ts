import {isObject, isThenable} from '../base/is.js';
import {Call} from '../calls/call.js';
import {FREE} from '../calls/tariff.js';
import {traitsOf} from '../calls/traits.js';
import type {LookUp} from './look-up.js';
import type {Outcomes} from './outcomes.js';
import type {Schedule} from './schedule.js';
import type {Settings} from './settings.js';
import {Task} from './task.js';

const ONE_PARAMETER = /^(async\b)?\s*(function\b)?\s*[\w$]*\s*(\(\s*[\w$]*\s*\)\s*(=>|\{)|=>)/;

/** Whether its text shows that it cannot see a second argument. */
function takesOnlyValue(fn: object): boolean {
  const text = Function.prototype.toString.call(fn);
  return ONE_PARAMETER.test(text) && !/\barguments\b|\beval\b|\[native code\]/.test(text);
}

/**
 * The same steps as the pump's, unrolled for the cheapest case: a primitive, on a first run in memory, for a function
 * with no policy and no use for a context. There, making a task and a call costs several times as much as the function.
 * Nothing is ever reused here, and whatever is not a plain result in its turn goes back to the usual path.
 */
export class Shortcut {
  #running = 0;
  /** Cut at the end, so that a call that never settles keeps no results in memory. */
  readonly #link: Link = {shortcut: this};

  private constructor(
    private readonly fn: (value: unknown) => unknown,
    private readonly lookUp: LookUp,
    private readonly schedule: Schedule,
    private readonly outcomes: Outcomes,
  ) {}

  static for(settings: Settings, lookUp: LookUp, schedule: Schedule, outcomes: Outcomes): Shortcut | undefined {
    const {fn, retry, budget, rateLimits, makeWatchers} = settings;
    const isPlain = retry === undefined && !budget && rateLimits.length === 0 && !makeWatchers && !traitsOf(fn);
    return isPlain && takesOnlyValue(fn)
      ? new Shortcut(fn as (value: unknown) => unknown, lookUp, schedule, outcomes)
      : undefined;
  }

  /** False if the entry must take the usual path. */
  take(cursor: number, index: unknown, value: unknown): boolean {
    const tape = isObject(value) ? undefined : this.lookUp.tapeFor(index, value);
    if (tape === undefined) return false;
    const {fn} = this;
    tape.note(index, value);
    this.schedule.busy++;
    this.#running++;
    this.schedule.unlisted++;
    let result: unknown;
    try {
      result = fn(value);
      if (isThenable(result)) {
        follow(this.#link, result, cursor, index, value);
        return true;
      }
    } catch (error) {
      this.onThrow(cursor, index, value, error);
      return true;
    }
    this.onReturn(cursor, index, value, result);
    return true;
  }

  /** False if the pump has nothing new to do, as when the result only joins a busy consumer's backlog. */
  onReturn(cursor: number, index: unknown, value: unknown, result: unknown): boolean {
    const {order} = this.outcomes;
    const tape = this.lookUp.tapeAt(cursor);
    this.#running--;
    this.schedule.unlisted--;
    if (tape === undefined || !order.isTurnOf(cursor)) {
      this.outcomes.onReturn(this.#callOf(cursor, index, value), result);
      return true;
    }
    const mayMakeRoom = --this.schedule.busy === 0 || order.outlet.isWaiting;
    tape.save(cursor, result, false);
    order.pass(cursor, index, result);
    return mayMakeRoom;
  }

  onThrow(cursor: number, index: unknown, value: unknown, error: unknown): void {
    this.#running--;
    this.schedule.unlisted--;
    this.outcomes.onThrow(this.#callOf(cursor, index, value), error);
  }

  wake(): void {
    this.outcomes.wake();
  }

  /** Gives up on the calls that are still running. */
  abandon(): void {
    this.schedule.busy -= this.#running;
    this.#running = 0;
    this.#link.shortcut = undefined;
  }

  #callOf(cursor: number, index: unknown, value: unknown): Call<Task> {
    const task = new Task(cursor, index, value);
    task.slot = cursor;
    const call = new Call(this.schedule, task, undefined, FREE);
    call.attempts = 1;
    return call;
  }
}

type Link = {shortcut: Shortcut | undefined};

function follow(link: Link, promise: PromiseLike<unknown>, cursor: number, index: unknown, value: unknown): void {
  Promise.resolve(promise).then(
    (result) => {
      if (link.shortcut?.onReturn(cursor, index, value, result)) link.shortcut?.wake();
    },
    (error: unknown) => {
      link.shortcut?.onThrow(cursor, index, value, error);
      link.shortcut?.wake();
    },
  );
}
