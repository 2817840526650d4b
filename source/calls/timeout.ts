import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {CallContext, type Invoke} from './call.js';
import type {Waits} from './waits.js';

function timedOut(ms: number): CheckpointedError {
  return Object.assign(new CheckpointedError('TIMEOUT', `The call took longer than ${ms} ms.`), {name: 'TimeoutError'});
}

/** Fails an attempt that takes too long, whether or not it heeds its signal. */
export function withTimeout(attempt: Invoke, ms: number, waits: Waits): Invoke {
  return (call) => {
    const outcome = attempt(call);
    if (!isThenable(outcome)) return outcome;
    const {context} = call;
    return new Promise((resolve, reject) => {
      let isLate = false;
      const cancel = waits.after(ms, () => {
        const error = timedOut(ms);
        isLate = true;
        reject(error);
        CallContext.abort(context, error);
      });
      Promise.resolve(outcome)
        .finally(cancel)
        .then((result) => {
          if (!isLate) resolve(result);
          else if (CallContext.isCutOff(context)) return;
          else if (call.onLateResult) call.onLateResult(result, context);
          else call.scope.onLateReturn(call, result);
        }, reject);
    });
  };
}

/** Takes the result of a timed-out attempt that succeeds while the call is being retried: it has been paid for. */
export function withLateResults(retrying: Invoke): Invoke {
  return (call) =>
    new Promise((resolve, reject) => {
      call.onLateResult = (result, context) => {
        resolve(result);
        call.callOff();
        CallContext.abort(call.context, new DOMException('An earlier attempt has succeeded.', 'AbortError'));
        call.context = context;
      };
      Promise.resolve(retrying(call)).then(resolve, reject);
    }).finally(() => (call.onLateResult = undefined));
}
