import {describe} from './describe.js';
import {isPlainObject} from './is.js';

/** The stable `code` of every error that the library makes. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_SOURCE'
  | 'INVALID_DATA'
  | 'SOURCE_USED_UP'
  | 'NO_FINGERPRINT'
  | 'INCOMPLETE'
  | 'BUDGET_EXHAUSTED'
  | 'TIMEOUT'
  | 'THROTTLED'
  | 'TOO_HEAVY'
  | 'BATCH_MISMATCH'
  | 'BATCH_REQUEST_FAILED'
  | 'BATCH_REFUSED'
  | 'BATCH_LOST'
  | 'BATCH_UNCONFIRMED'
  | 'INVALID_FILE'
  | 'OUTPUT_FAILED'
  | 'MISSING_PEER'
  | 'QUEUE_UNREACHABLE'
  | 'TAKEN_OVER'
  | 'CHECKPOINT_LOCKED'
  | 'NOT_A_CHECKPOINT'
  | 'NEWER_FORMAT'
  | 'STORE_FAILED'
  | 'UNSTORABLE_RESULT'
  | 'RESULT_NOT_RETURNED'
  | 'CODEC_FAILED';

/** One entry that failed, and why. */
export type Failure<Value = unknown, Index = unknown> = {
  /** The entry's label. */
  readonly index: Index;
  /** The entry's position in the source, from 0. */
  readonly cursor: number;
  /** The entry's input. */
  readonly value: Value;
  /** What the function threw, untouched. */
  readonly error: unknown;
  /** How many times the function was called for it in this run. */
  readonly attempts: number;
};

/** The base class of every error that the library makes. Errors thrown by your function are never wrapped. */
export class CheckpointedError extends Error {
  override name = 'CheckpointedError';
  /** Tells errors apart. Messages may be reworded; codes stay. */
  readonly code: ErrorCode;
  /** With the code `UNSTORABLE_RESULT` or `CODEC_FAILED`: the result that could not be saved. */
  declare readonly value?: unknown;

  /** A store of your own can throw one, as with the code `CHECKPOINT_LOCKED`. */
  constructor(code: ErrorCode, message: string, options?: {cause?: unknown; value?: unknown}) {
    super(message, options);
    this.code = code;
    if (options && 'value' in options) Object.defineProperty(this, 'value', {value: options.value});
  }
}

/** Thrown when the next attempt would pass `budget.limit`. What was done is saved, and a higher limit carries on. */
export class BudgetError extends CheckpointedError {
  override name = 'BudgetError';

  /** `nextCost` is that of the attempt which was refused. */
  constructor(
    /** The run's `budget.limit`. */
    readonly limit: number,
    /** All that the checkpoint has been charged, over every run. */
    readonly spent: number,
    nextCost: number,
  ) {
    super(
      'BUDGET_EXHAUSTED',
      `The budget is used up: ${spent} of ${limit} is spent, and the next call costs ${nextCost}. Raise the limit to carry on.`,
    );
  }
}

/** Throw one when a service says "slow down" in its own way. The job then pauses, as it does for a 429. */
export class ThrottleError extends CheckpointedError {
  override name = 'ThrottleError';
  /** How long the service asks to be left alone, in ms. Without it, the pause grows with each throttle. */
  readonly retryAfter: number | undefined;

  constructor(options: {retryAfter?: number | undefined; cause?: unknown} = {}) {
    const retryAfter = checkedWait(options);
    super(
      'THROTTLED',
      `The service asked for ${retryAfter === undefined ? 'fewer calls' : `a wait of ${retryAfter} ms`}.`,
      'cause' in options ? {cause: options.cause} : undefined,
    );
    this.retryAfter = retryAfter;
  }
}

/** The rules in check.ts import this file, so they cannot be used here. */
function checkedWait(options: unknown): number | undefined {
  const refuse = (expected: string, received: unknown): never => {
    throw new CheckpointedError('INVALID_OPTION', `ThrottleError takes ${expected}, but got ${describe(received)}.`);
  };
  if (!isPlainObject(options)) return refuse('an object, such as `{retryAfter: 1000}`', options);
  for (const name of Object.keys(options)) {
    if (name !== 'retryAfter' && name !== 'cause') refuse('the options `retryAfter` and `cause`', name);
  }
  const {retryAfter} = options;
  if (retryAfter === undefined || (typeof retryAfter === 'number' && retryAfter >= 0 && retryAfter < Infinity))
    return retryAfter;
  return refuse('a `retryAfter` of 0 ms or more', retryAfter);
}

/** By its name and code, which hold for another copy of the library, and for an error that came from a worker. */
export function isThrottleError<Value extends object>(error: Value): error is Value & ThrottleError {
  const {name, code} = error as Partial<ThrottleError>;
  return code === 'THROTTLED' && name === 'ThrottleError';
}
