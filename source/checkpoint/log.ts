import type {Remembered} from './remembered.js';
import type {LogRecord} from './records.js';

export type MaybePromise<Value> = Value | Promise<Value>;

/** Turns results that a store cannot hold into ones that it can, and back. */
export type Codec<Result = unknown, Stored = unknown> = {
  encode(result: Result): Stored;
  decode(stored: Stored): Result;
};

/** An open checkpoint, as a list of records that only grows. Memory and every store look alike from here. */
export interface Log {
  /** Differs between checkpoints, and after `replace` with a new id. */
  readonly id: string;
  /** Whether values leave the process. If not, they are kept by reference. */
  readonly durable: boolean;
  /** How many records are worth reading in one go. */
  readonly readSize: number;
  readonly remembered: Remembered;
  /** Offered in memory only: takes entries that the next to open the log must first file in it. */
  attach?(deferred: {file(most?: number): boolean}): void;
  /** Visits every record in order. Results, errors and labels other than numbers may be left out. */
  scan(visit: (record: LogRecord, address: number) => void): Promise<void>;
  /** Whole records. `wanted` says which one is meant, since damage can run two together at one address. */
  read(addresses: number[], wanted: (record: LogRecord, place: number) => boolean): MaybePromise<LogRecord[]>;
  /** Adds a record to the next commit, or throws `Unsupported`. */
  stage(record: LogRecord): void;
  /** Writes what was staged, and gives the addresses. One commit runs at a time. */
  commit(): MaybePromise<number[]>;
  /** Resolves once what was committed would outlive a power cut too. */
  sync?(): Promise<void>;
  /** Swaps the contents, all or nothing. Only `close` may follow. */
  replace(records: AsyncIterable<LogRecord[]> | Iterable<LogRecord[]>, id: string): Promise<void>;
  /** After `scan`. Tells a writer that it can write no more. */
  onLockLost?(listener: (error: unknown) => void): void;
  close(): Promise<void>;
}

/** A run, as seen by whoever wants its checkpoint. */
export interface Writer {
  /** Nobody is waiting for its next entry. */
  readonly isIdle: boolean;
  /** The user's function is at work, and not merely waiting for its turn. */
  readonly isCalling: boolean;
  /** Stops it gently, and resolves once it has let go. */
  evict(): Promise<void>;
}

/** Where a checkpoint is kept. */
export interface Backing {
  readonly name: string;
  readonly durable: boolean;
  readonly codec?: Codec;
  /** The writer in this process, if there is one. */
  writer?: Writer;
  /** True if opening it to write would create it. */
  isAbsent?(): boolean;
  /** Whether any process is writing it. It takes no lock. */
  isBeingWritten?(): Promise<boolean>;
  open(access: 'read' | 'write'): Promise<Log>;
}
