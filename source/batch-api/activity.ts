import {allowManyListeners} from '#platform';
import {noop} from '../base/is.js';
import type {Host} from '../calls/batch-api.js';

/** Ends a piece of work that the run no longer wants. */
const OVER = new Error('The run is over.');
/** After failures in a row, a wait grows to this many poll intervals. */
const LONGEST_BACKOFF = 16;

// The states only move forward.
const OPEN = 0;
/** Every entry is done. Requests that are under way finish, and no wait begins. */
const CLOSING = 1;
/** Only a create may finish. */
const STOPPED = 2;
const ABORTED = 3;

/** The waits and requests of one dispatcher, and how they end with the run. */
export class Activity {
  #state = OPEN;
  readonly #work = new Set<Promise<void>>();
  /** What ends each wait and request, and the state in which it does. */
  readonly #endings = new Map<() => void, number>();

  constructor(
    private readonly host: Host,
    readonly pollInterval: number,
  ) {}

  get isStopped(): boolean {
    return this.#state >= STOPPED;
  }

  /** Runs `work` in the background. What it throws stops the run. */
  start(work: () => Promise<void>): void {
    const promise = work()
      .catch((error: unknown) => void (error === OVER || this.host.stopRun(error)))
      .finally(() => this.#work.delete(promise));
    this.#work.add(promise);
  }

  sleep(ms: number): Promise<void> {
    if (this.#state >= CLOSING) return Promise.reject(OVER);
    return new Promise((resolve, reject) => {
      const cancel = this.host.after(ms, () => {
        this.#endings.delete(end);
        resolve();
      });
      const end = (): void => {
        cancel();
        reject(OVER);
      };
      this.#endings.set(end, CLOSING);
    });
  }

  /** Waits longer with each failure in a row, and at least as long as the provider has `asked`. */
  backOff(failures: number, asked = 0): Promise<void> {
    return this.sleep(Math.max(asked, this.pollInterval * Math.min(2 ** (failures - 1), LONGEST_BACKOFF)));
  }

  async request<Value>(send: (signal: AbortSignal) => Promise<Value>, {outlastsStop = false} = {}): Promise<Value> {
    const lastState = outlastsStop ? ABORTED : STOPPED;
    if (this.#state >= lastState) throw OVER;
    const controller = new AbortController();
    // An SDK may add a listener for each page of a list.
    allowManyListeners(controller.signal);
    let end = noop;
    const ended = new Promise<never>((_, reject) => {
      end = () => {
        reject(OVER);
        controller.abort();
      };
    });
    this.#endings.set(end, lastState);
    try {
      // An SDK that sleeps between its own retries does not look at the signal.
      return await Promise.race([ended, send(controller.signal)]);
    } finally {
      this.#endings.delete(end);
    }
  }

  /** For a `catch` that is meant for the provider's errors. */
  rethrowIfOver(error: unknown): void {
    if (error === OVER) throw error;
  }

  stop(): void {
    this.#enter(STOPPED);
  }

  abort(): void {
    this.#enter(ABORTED);
  }

  async close(): Promise<void> {
    this.#enter(CLOSING);
    while (this.#work.size > 0) await Promise.all(this.#work);
  }

  #enter(state: number): void {
    this.#state = Math.max(this.#state, state);
    for (const [end, from] of this.#endings) if (from <= this.#state && this.#endings.delete(end)) end();
  }
}
