import FakeTimers, {type Clock, type FakeMethod} from '@sinonjs/fake-timers';
import type {Test} from 'tap';
import {rejection, settle, watch} from './async.js';

const PATIENCE_SECONDS = 10;

export type Time = {
  clock: Clock;
  /** Skips from timer to timer until the promise settles. */
  run<Value>(promise: PromiseLike<Value>): Promise<Value>;
  /** The same, for a promise that must reject. */
  fail(promise: PromiseLike<unknown>): Promise<Error & {code?: string}>;
  advance(ms: number): Promise<void>;
};

/**
 * Fakes these globals until the test ends. Real timers from before can still be cleared: `fetch` keeps one for each idle
 * socket, and crashes the process if it fires after the socket has gone.
 */
export function fakeClock(t: Test, toFake: FakeMethod[] = ['setTimeout', 'clearTimeout']): Clock {
  const clock = FakeTimers.install({toFake, shouldClearNativeTimers: true});
  t.teardown(() => void clock.uninstall());
  return clock;
}

/** Fakes timers, `Date` and `performance` until the test ends. Both clocks start at 0. */
export function fakeTime(t: Test): Time {
  const clock = fakeClock(t, ['setTimeout', 'clearTimeout', 'Date', 'performance']);
  async function run<Value>(promise: PromiseLike<Value>): Promise<Value> {
    const state = watch(promise);
    const deadline = process.uptime() + PATIENCE_SECONDS;
    for (await settle(); !state.isSettled; await settle()) {
      if (process.uptime() > deadline) throw new Error('It never settled.');
      clock.next();
    }
    return promise;
  }
  async function advance(ms: number): Promise<void> {
    await settle();
    await clock.tickAsync(ms);
    await settle();
  }
  return {clock, run, advance, fail: (promise) => rejection(run(promise))};
}

export function sleep<Value = void>(ms: number, value?: Value): Promise<Value> {
  return new Promise((resolve) => setTimeout(() => resolve(value as Value), ms));
}
