/** Which call a record is about. No two calls that saved a result share all three parts. */
export type Identity = {
  /** The entry's fingerprint: 32 hex digits. */
  readonly key: string;
  /** How many earlier entries of the source had the same fingerprint. */
  readonly nth: number;
  /** How many earlier results for this entry were forgotten, or made for another index. */
  readonly round: number;
};

export type ResultRecord = Identity & {
  readonly kind: 'result';
  /** `undefined` for a result that the latest input has no entry for. */
  readonly cursor: number | undefined;
  readonly index: unknown;
  /** The function read `context.index`, so the result holds at this index only. */
  readonly pinned: boolean;
  /** The user's codec made `result`. */
  readonly coded: boolean;
  readonly result: unknown;
};

export type FailureRecord = Identity & {
  readonly kind: 'failure';
  readonly cursor: number;
  readonly index: unknown;
  readonly attempts: number;
  readonly error: unknown;
};

/** What a checkpoint is made of. A later record overrides an earlier one. */
export type LogRecord =
  | ResultRecord
  | FailureRecord
  /** A saved result now belongs at this cursor. `index` is absent unless the label is a number. */
  | (Identity & {readonly kind: 'moved'; readonly cursor: number; readonly index: number | undefined})
  | (Identity & {readonly kind: 'forgotten'})
  /** The entry at this cursor has changed, and has no result yet. */
  | {readonly kind: 'vacant'; readonly cursor: number}
  | {readonly kind: 'total'; readonly total: number; readonly exact: boolean}
  | {readonly kind: 'spent'; readonly spent: number}
  | {readonly kind: 'function'; readonly digest: string};

export function hasIdentity(record: LogRecord): record is LogRecord & Identity {
  return 'key' in record;
}
