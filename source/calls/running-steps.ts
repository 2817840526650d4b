import {nextTurn} from '../base/turn.js';
import {CallContext, type Invoke} from './call.js';

const stepsByAttempt = new WeakMap<CallContext, Set<Promise<unknown>>>();

export function followStep<Value>(attempt: CallContext, step: Promise<Value>): Promise<Value> {
  const running = stepsByAttempt.get(attempt) ?? new Set();
  stepsByAttempt.set(attempt, running.add(step));
  return step.finally(() => running.delete(step));
}

/** `Promise.all` rejects while its other steps still run. If the attempt ended then, they would be paid for again. */
export function stepsEnded(attempt: CallContext | undefined): Promise<void> | undefined {
  const running = attempt && stepsByAttempt.get(attempt);
  if (!attempt || !running?.size || CallContext.isAborted(attempt)) return undefined;
  // One step may lead to another.
  return Promise.allSettled(running)
    .then(nextTurn)
    .then(() => stepsEnded(attempt));
}

/** Holds a failure back from the policies around it, so that a retry finds those steps saved and a timeout bounds the wait. */
export function withStepsEnded(invoke: Invoke): Invoke {
  return (call) => {
    const outcome = invoke(call);
    if (!(outcome instanceof Promise)) return outcome;
    const {context} = call;
    return outcome.catch(async (error: unknown) => {
      await stepsEnded(context);
      throw error;
    });
  };
}
