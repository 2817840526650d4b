import {CheckpointedError} from '../base/errors.js';
import {CallContext, type Call, type Invoke} from './call.js';
import type {Waits} from './waits.js';

/** Takes what a timed-out attempt returns after all, unless it was cut off: it has been paid for. */
export type OnLate = (call: Call, result: unknown) => void;

function timedOut(ms: number): CheckpointedError {
  return Object.assign(new CheckpointedError('TIMEOUT', `The call took longer than ${ms} ms.`), {name: 'TimeoutError'});
}

/** Fails an attempt that takes too long, whether or not it heeds its signal. */
export function withTimeout(attempt: Invoke, ms: number, waits: Waits, onLate: OnLate): Invoke {
  return (call) => {
    const outcome = attempt(call);
    if (!(outcome instanceof Promise)) return outcome;
    const context = call.context!;
    return new Promise((resolve, reject) => {
      let isLate = false;
      const cancel = waits.after(ms, () => {
        const error = timedOut(ms);
        isLate = true;
        reject(error);
        CallContext.abort(context, error);
      });
      outcome.then(
        (result) => {
          cancel();
          if (!isLate) resolve(result);
          else if (!CallContext.isCutOff(context)) onLate(call, result);
        },
        (error: unknown) => {
          cancel();
          reject(error);
        },
      );
    });
  };
}
