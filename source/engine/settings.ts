import type {Failure} from '../base/errors.js';
import type {AnyMapper, Policies} from '../calls/invoke.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import type {Writer} from '../checkpoint/log.js';
import type {Matching} from '../checkpoint/fingerprint.js';
import type {OnChange} from '../checkpoint/terms.js';
import type {Ending} from './ending.js';
import type {Watcher} from './progress.js';

/** Options that have been checked, with their defaults filled in. */
export type Settings = Policies &
  Matching & {
    readonly fn: AnyMapper;
    /** The source is only the start of the input, so its end says nothing about the rest. */
    readonly isPartial?: boolean;
    readonly retryFailed: boolean;
    readonly onChange: OnChange;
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

export type OpenJob = {readonly checkpoint: OpenCheckpoint; release(): Promise<void>};

/** How one run finds its checkpoint. */
export interface Job {
  /** An unnamed job may be recognised by the first entry, so it is opened once that is known. */
  readonly isNamed: boolean;
  open(writer: Writer, first: {readonly index: unknown; readonly value: unknown} | undefined): Promise<OpenJob>;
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
  put(cursor: number, index: unknown, result: unknown): void;
  /** Results that are ready must no longer be delivered. */
  cutOff?(): void;
}
