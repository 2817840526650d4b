import type {Context} from '../../source/index.js';
import {deferred, settle, type Deferred} from './async.js';

export type Flaky<Value> = {(value: Value): Value; calls: Value[]; error: Error};

/** Gives back its value and records it. It throws once for each time that a value is listed. */
export function flaky<Value = number>(...failing: NoInfer<Value>[]): Flaky<Value> {
  const fn = (value: Value): Value => {
    fn.calls.push(value);
    if (!failing.includes(value)) return value;
    failing.splice(failing.indexOf(value), 1);
    throw fn.error;
  };
  fn.calls = [] as Value[];
  fn.error = new Error('Out of order');
  return fn;
}

export type Gated = {
  (value: number, context: Context): Promise<number>;
  calls: number[];
  contexts: Context[];
  /** Ends these calls, each with its own value, and lets the run react. */
  finish(...values: number[]): Promise<void>;
  fail(value: number, error: unknown): Promise<void>;
  /** From now on, new calls end by themselves. Clears `calls`. */
  open(): void;
};

/** A function whose calls end when the test says so. */
export function gated(): Gated {
  const gates = new Map<number, Deferred<number>>();
  let isOpen = false;
  const fn: Gated = (value, context) => {
    fn.calls.push(value);
    fn.contexts.push(context);
    if (isOpen) return Promise.resolve(value);
    gates.set(value, deferred());
    return gates.get(value)!.promise;
  };
  fn.calls = [];
  fn.contexts = [];
  fn.finish = async (...values) => {
    for (const value of values) {
      await settle();
      gates.get(value)!.resolve(value);
    }
    await settle();
  };
  fn.fail = async (value, error) => {
    await settle();
    gates.get(value)!.reject(error);
    await settle();
  };
  fn.open = () => {
    isOpen = true;
    fn.calls = [];
  };
  return fn;
}
