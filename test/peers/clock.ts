import type {Test} from 'tap';
import {settle, watch} from '../support/async.js';
import {fakeTime} from '../support/clock.js';

/** A fake clock that stands still while a real request is under way, so that no client times out. */
export function timeBetweenCalls(t: Test) {
  const {clock} = fakeTime(t);
  let inFlight = 0;
  return {
    hold<Value>(request: Promise<Value>): Promise<Value> {
      inFlight++;
      return request.finally(() => inFlight--);
    },
    async run<Value>(promise: PromiseLike<Value>): Promise<Value> {
      const state = watch(promise);
      while (!state.isSettled) {
        const wasIdle = inFlight === 0;
        await settle();
        if (wasIdle && inFlight === 0 && !state.isSettled) clock.next();
      }
      return promise;
    },
  };
}
