import type {AccountRecord} from '../calls/account.js';
import type {Definition} from '../definition/definition.js';

/** Which call a record is about. No two calls that saved a result share all three parts. */
export type Identity = {
  /** The entry's fingerprint: 32 hex digits. */
  readonly key: string;
  /** How many earlier entries of the source had the same fingerprint. */
  readonly nth: number;
  /** How many earlier results for this entry were forgotten, or made for another index or by another definition. */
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
  /** The number of the definition that made it. 0 in format 1, and in an unnamed job. */
  readonly by: number;
  /** For a result that is a list of a row's cells: a digest of the order of the columns. Else 0. */
  readonly order: number;
  /** Another result of its entry was forgotten, so only its own definition may reuse this one. */
  readonly outdated: boolean;
  /** Under a `version`, in a job that has steps with a key: the fingerprint that those are saved under. */
  readonly base?: string | undefined;
  readonly result: unknown;
};

/** The latest run used this definition. Its digests are salted, unless `salt` is empty. */
export type DefinitionRecord = Definition & {
  readonly kind: 'definition';
  readonly number: number;
  readonly salt: string;
  /** It differed from an earlier definition when it was first used. */
  readonly isEdit?: boolean | undefined;
};

export type FailureRecord = Identity & {
  readonly kind: 'failure';
  readonly cursor: number;
  readonly index: unknown;
  readonly attempts: number;
  readonly base?: string | undefined;
  readonly error: unknown;
};

/** A value that was saved on the way to a result. */
export type StepRecord = {
  readonly kind: 'step';
  /** 32 hex digits. */
  readonly id: string;
  /** Whose it is. Without one it is a note of the whole job, which a `value` of `undefined` removes. */
  readonly entry: Identity | undefined;
  /** It has a key, and so outlasts its entry's result. `entry` then leaves out `version`, and has the round 0. */
  readonly keyed: boolean;
  readonly by: number;
  /** The function had read this numeric index, so the value holds only there. */
  readonly index?: number | undefined;
  readonly value: unknown;
};

/** What a checkpoint is made of. A later record overrides an earlier one. */
export type LogRecord =
  | ResultRecord
  | FailureRecord
  | StepRecord
  | DefinitionRecord
  /** A saved result now belongs at this cursor. `index` is absent unless the label is a number. */
  | (Identity & {readonly kind: 'moved'; readonly cursor: number; readonly index: number | undefined})
  | (Identity & {readonly kind: 'forgotten'})
  /** The entry at this cursor has changed, and has no result yet. */
  | {readonly kind: 'vacant'; readonly cursor: number}
  /** Only this many entries, from the first, are known to be as the view has them. */
  | {readonly kind: 'confirmed'; readonly entries: number}
  /** Stands for the `args` and `version` of the latest run. */
  | {readonly kind: 'scope'; readonly digest: string}
  /** Stands for the path of the module that the command last ran. */
  | {readonly kind: 'module'; readonly digest: string}
  | {readonly kind: 'total'; readonly total: number; readonly exact: boolean}
  | AccountRecord
  /** Format 1: the text of the function that made the results after it. */
  | {readonly kind: 'function'; readonly digest: string};

/** An entry, as a checkpoint sees it. The fields after `value` are the checkpoint's to fill in. */
export type Input = {
  readonly cursor: number;
  readonly index: unknown;
  readonly value: unknown;
  slot: number;
  /** Absent while it is deferred. */
  fingerprint: string | undefined;
  /** An object as it was before its call: a copy if it is flat, or else its canonical text. */
  before: Record<string, unknown> | string | undefined;
  /** For an object: the canonical text of it or of its key. */
  text: string | undefined;
  /** The text that it is filed under, for a primitive's key, or an object that an earlier call changed. */
  filedAs?: string | undefined;
  /** The definition behind a stale result that it takes or passes over. */
  staleBy?: number;
  /** The definition to save its result under, where that was made from a stale one. */
  madeBy?: number;
  /** See the field of a result's record. */
  base?: string;
};

export function hasIdentity(record: LogRecord): record is LogRecord & Identity {
  return 'key' in record;
}
