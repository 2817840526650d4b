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
  | 'TOO_HEAVY'
  | 'BATCH_MISMATCH'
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
