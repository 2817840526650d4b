import type {Member} from '../calls/call.js';
import type {Identity} from '../checkpoint/records.js';

/** One entry on its way through the engine. */
export class Task implements Member {
  slot = -1;
  key: string | undefined = undefined;
  identity: Identity | undefined = undefined;
  /** For an object: the canonical text of it, or of its key, unless nothing has needed that yet. */
  text: string | undefined = undefined;
  /** The text that it is filed under instead, where an earlier call changed it. */
  filedAs: string | undefined = undefined;
  /** The object before its call: a copy if it is flat, or else its canonical text. */
  before: Record<string, unknown> | string | undefined = undefined;
  /** The definition behind a stale result that it takes or passes over. Else 0. */
  staleBy = 0;
  readIndex = false;
  wasCalled = false;
  /** A failed task keeps its turn in the order, and gives no result. */
  hasFailed = false;
  endsRun = false;
  result: unknown = undefined;

  constructor(
    readonly cursor: number,
    readonly index: unknown,
    readonly value: unknown,
  ) {}

  get readsNumberIndex(): boolean {
    return this.readIndex && typeof this.index === 'number';
  }
}
