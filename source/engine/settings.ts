import type {Failure} from '../base/errors.js';
import type {AnyMapper, Policies} from '../calls/invoke.js';
import type {Book} from '../checkpoint/book.js';
import type {Holder} from '../checkpoint/log.js';
import type {ColumnOrder, OnChange} from '../checkpoint/terms.js';
import type {Watcher} from './progress.js';

/** Options that have been checked, with their defaults filled in. */
export type Settings = Policies & {
  readonly fn: AnyMapper;
  readonly key: ((value: unknown, index: unknown) => unknown) | undefined;
  readonly args: unknown;
  readonly version: unknown;
  readonly onChange: OnChange;
  readonly columnOrder?: ColumnOrder | undefined;
  readonly ignoresNa: boolean;
  readonly dedupe: boolean;
  readonly total: number | undefined;
  /** Makes a run's progress watchers. Async, since the bar's code is loaded on use. */
  readonly makeWatchers: (() => Promise<Watcher[]>) | undefined;
  readonly concurrency: number;
  readonly ordered: boolean;
  readonly readAhead: number;
  readonly onError: 'stop' | 'continue' | 'skip';
  readonly maxFailures: number;
  /** Asked at each failure, since listeners come and go. */
  readonly failureListeners: () => Array<(failure: Failure) => unknown>;
  readonly signal: AbortSignal | undefined;
  readonly stopSignal: AbortSignal | undefined;
};

/** How a run ended. */
export type Ending = {readonly kind: 'finished' | 'broken'} | {readonly kind: 'threw'; readonly error: unknown};

export type OpenJob = {readonly book: Book; release(): Promise<void>};

/** How one run finds its checkpoint. */
export interface Job {
  /** An unnamed job may be recognised by the first entry, so it is opened once that is known. */
  readonly isNamed: boolean;
  open(holder: Holder, first: {readonly index: unknown; readonly value: unknown} | undefined): Promise<OpenJob>;
  /** Called once the caller has been told how the run ended. */
  conclude(kind: Ending['kind']): void;
}

/** Where results go. */
export interface Outlet {
  /** Whether the consumer wants a result now. */
  readonly isWaiting: boolean;
  /** The same, but false while the consumer is a later stage that only reads ahead. If false, the run is idle. */
  readonly isAwaited: boolean;
  /** Results that it was given and has not taken. */
  readonly backlog: number;
  /** An array that the outlet will fill by cursor, and that a first run in memory may keep its results in too. */
  readonly byCursor?: unknown[] | undefined;
  put(cursor: number, index: unknown, result: unknown): void;
}

/** The run that a pump works for. */
export interface RunControl {
  readonly isAborted: boolean;
  /** A `break`, or a newer run, waits for the running calls. */
  readonly isEndAwaited: boolean;
  /** Ends the run with this error, unless it is ending already. */
  fail(error: unknown): void;
  /** The same, but it outranks an earlier error, because results may be unsaved. */
  failToStore(error: unknown): void;
  /** Ends the run with an `IncompleteError`. */
  giveUp(): void;
  onAwaited(isAwaited: boolean): void;
  /** Nothing is left to do, or to wait for. */
  onDrained(): void;
}
