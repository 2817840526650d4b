import type {Call, CallContext, Member} from '../calls/call.js';
import type {Estimate} from '../calls/estimate.js';
import type {Input} from '../checkpoint/records.js';

/** What came of an entry. */
export type Outcome =
  | 'pending'
  /** The function gave `result`. */
  | 'returned'
  /** The same, but only after the entry had failed or been left pending. It is saved, and not delivered. */
  | 'late'
  /** `result` was read from its own slot. */
  | 'reused'
  /** `result` is a copy of an equal entry's. */
  | 'copied'
  /** `naAction` lets its value through. */
  | 'passed'
  /** `result` is the error. */
  | 'failed';

/** A call, as the engine keeps it. `position` is its place in the list of running calls, or -1. */
export interface TaskCall extends Call {
  readonly members: readonly Task[];
  position: number;
  idempotencyKey?: string;
}

/** One entry on its way through the engine. Outside a batch it is its own call too, which spares an object. */
export class Task implements Input, Member, TaskCall {
  outcome: Outcome = 'pending';
  result: unknown = undefined;
  /** It counts against `concurrency` until it is saved. In a batch, the last task does. */
  isBusy = false;
  slot = -1;
  fingerprint: string | undefined = undefined;
  before: Input['before'] = undefined;
  text: string | undefined = undefined;
  readIndex = false;
  attempts = 0;
  position = -1;
  context: CallContext | undefined = undefined;
  // Seldom set, so most tasks do not pay for them.
  declare estimate?: Estimate;
  declare staleBy?: number;
  declare madeBy?: number;
  declare base?: string;
  /** On the last task of a batch that is to be sent again in halves: all of them. */
  declare refusedBatch?: readonly Task[] | undefined;
  /** It failed in an earlier run, and `retryFailed` is off. */
  declare failedBefore?: boolean;
  declare hasLateResult?: boolean;
  /** The slot that a copy is read from. */
  declare donor?: number;
  /** The run must stop with `result` as its error, whatever `onError` says. */
  declare endsRun?: boolean;

  constructor(
    readonly cursor: number,
    readonly index: unknown,
    readonly value: unknown,
  ) {}

  get members(): readonly Task[] {
    return [this];
  }

  get readsNumberIndex(): boolean {
    return this.readIndex && typeof this.index === 'number';
  }

  end(outcome: Outcome, result: unknown, endsRun = false): this {
    this.outcome = outcome;
    this.result = result;
    if (endsRun) this.endsRun = true;
    return this;
  }
}
