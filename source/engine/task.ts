import type {Member} from '../calls/call.js';
import type {Identity} from '../checkpoint/records.js';

/** One entry on its way through the engine. */
export class Task implements Member {
  slot = -1;
  key: string | undefined = undefined;
  identity: Identity | undefined = undefined;
  before: Before | undefined = undefined;
  readIndex = false;
  /** A failed task keeps its turn in the order, and gives no result. */
  hasFailed = false;
  endsRun = false;
  result: unknown = undefined;

  constructor(
    readonly cursor: number,
    readonly index: unknown,
    readonly value: unknown,
  ) {}
}

/** An object as it was before its call, to tell whether the call changed it. */
export type Before = {
  /** Its own fields, where comparing those is enough. */
  readonly copy: Record<string, unknown> | undefined;
  /** The canonical text of it, or of its key. Absent if `copy` is whole and nothing has needed the text. */
  readonly text: string | undefined;
  /** The text that it is filed under, where an earlier call changed it. */
  readonly filedAs: string | undefined;
};
