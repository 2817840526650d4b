import {emitWarning} from '#platform';
import {messageOf, printable} from './describe.js';
import {isThenable} from './is.js';

type WarningCode =
  | 'ENTRY_FAILED'
  | 'LISTENER_FAILED'
  | 'FUNCTION_CHANGED'
  | 'NOTHING_REUSED'
  | 'NOT_RESUMED'
  | 'SOURCE_CHANGED'
  | 'DAMAGED_RECORD'
  | 'RATE_LIMIT_REACHED'
  | 'UNIT_NOT_CHARGED'
  | 'RESULTS_OUT_OF_VIEW'
  | 'INPUT_CHANGED'
  | 'FILE_GUESS'
  | 'INDEX_MOVED'
  | 'BATCHES_LEFT'
  | 'BATCH_DELAYED'
  | 'BATCH_UNCONFIRMED'
  | 'REQUEST_CHANGED'
  | 'NO_WORKER'
  | 'QUEUE_UNREACHABLE';

export function warn(code: WarningCode, message: string, detail?: string): void {
  emitWarning(code, message, detail);
}

/** Calls users' listeners so that neither a throw nor a rejection can disturb the run. Warns once. */
export class ListenerGuard {
  #warned = false;

  constructor(private readonly kind: string) {}

  call<Event>(listener: (event: Event) => unknown, event: Event): void {
    try {
      const outcome = listener(event);
      if (isThenable(outcome)) outcome.then(undefined, this.#report);
    } catch (error) {
      this.#report(error);
    }
  }

  readonly #report = (error: unknown): void => {
    if (this.#warned) return;
    this.#warned = true;
    warn('LISTENER_FAILED', `A ${this.kind} listener threw: ${printable(messageOf(error))}`);
  };
}
