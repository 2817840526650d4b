import {nextTurn} from '../base/turn.js';
import {CallContext} from './call.js';

const stepsByAttempt = new WeakMap<CallContext, Set<Promise<unknown>>>();

export function followStep<Value>(attempt: CallContext, step: Promise<Value>): Promise<Value> {
  const running = stepsByAttempt.get(attempt) ?? new Set();
  stepsByAttempt.set(attempt, running.add(step));
  return step.finally(() => running.delete(step));
}

/** `Promise.all` rejects while its other steps still run. If the attempt ended then, they would be paid for again. */
export function failingAfterSteps(attempt: CallContext, outcome: PromiseLike<unknown>): Promise<unknown> {
  return Promise.resolve(outcome).catch(async (error: unknown) => {
    const running = stepsByAttempt.get(attempt);
    while (running?.size && !CallContext.isAborted(attempt)) {
      await Promise.allSettled(running);
      // One step may lead to another.
      await nextTurn();
    }
    throw error;
  });
}
