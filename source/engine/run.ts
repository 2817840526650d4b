import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {traitsOf, type Relay} from '../calls/traits.js';
import type {Holder} from '../checkpoint/log.js';
import {openFeed, type Feed} from '../data/feed.js';
import type {Source} from '../data/source.js';
import {Chain} from './chain.js';
import {Deadline} from '../base/deadline.js';
import {Pump} from './pump.js';
import type {Ending, Job, OpenJob, Outlet, RunControl, Settings} from './settings.js';

/** How long an abort waits for running calls. */
const ABORT_GRACE_MS = 1000;
/** How long an abort waits for a store that does not answer. */
const STORE_GRACE_MS = 5000;
/** How long to wait for a source that is in the middle of a read, which may never end. */
const READ_GRACE_MS = 500;

export type RunParts = {
  readonly source: Source;
  readonly settings: Settings;
  readonly job: Job;
  readonly outlet: Outlet;
  /** The signal that ix passed to the iterator. */
  readonly signal?: AbortSignal | undefined;
  /** For a collector: what has finished, to go in an `IncompleteError`. */
  readonly partialResults?: () => unknown;
};

/**
 * The life of one run. It only moves forward: opening, pumping, closing, closed. Once it has a reason to end,
 * nothing new starts; it closes when the pump has drained.
 */
export class Run implements Holder, RunControl {
  /** Resolves, and never rejects, once everything is released. */
  readonly closed: Promise<Ending>;
  isAborted = false;
  isEndAwaited = false;
  /** Set when results that are ready must no longer be delivered. */
  isCutOff = false;
  readonly #chain = new Chain((error) => this.failToStore(error));
  #pump: Pump | undefined;
  #reason: Ending | 'incomplete' | undefined;
  #hasStoreFailed = false;
  readonly #grace = new Deadline();
  readonly #storeGrace = new Deadline();
  /** Resolves once the checkpoint is let go, which after an abort can be later than `closed`. */
  #released: Promise<void> | undefined;
  #isClosed = false;
  /** Makes `#until` look again. */
  #nudge = noop;
  #isDrained = false;

  constructor(private readonly parts: RunParts) {
    this.closed = this.#live();
  }

  get isIdle(): boolean {
    return this.#isClosed || !this.parts.outlet.isAwaited;
  }

  get isCalling(): boolean {
    return this.#pump?.schedule.isCalling ?? false;
  }

  /** The consumer has taken a result, or begun to wait for one. */
  pull(): void {
    this.#pump?.turn();
  }

  /** The consumer wants no more. */
  break(): void {
    this.#end({kind: 'broken'});
    this.#awaitEnd();
  }

  fail(error: unknown): void {
    this.#end({kind: 'threw', error});
  }

  failToStore(error: unknown): void {
    if (!this.#hasStoreFailed) this.#reason = undefined;
    this.#hasStoreFailed = true;
    this.fail(error);
  }

  get hasStoreFailed(): boolean {
    return this.#hasStoreFailed;
  }

  giveUp(): void {
    this.#end('incomplete');
  }

  onAwaited(isAwaited: boolean): void {
    this.#chain.isAwaited = isAwaited;
  }

  onDrained(): void {
    this.#isDrained = true;
    this.#nudge();
  }

  async evict(): Promise<void> {
    // A run that has done all its work needs no checkpoint to deliver the rest.
    if (!this.#isDrained) {
      this.isCutOff = true;
      this.fail(
        new CheckpointedError('TAKEN_OVER', 'This run was left idle, and a newer one has taken over its checkpoint.'),
      );
    }
    this.#awaitEnd();
    await this.#released;
  }

  /** Tells the job, and earlier stages, what the caller was told. */
  conclude(kind: Ending['kind']): void {
    this.parts.job.conclude(kind);
    this.#chain.conclude(kind);
  }

  async #live(): Promise<Ending> {
    const {settings, signal, source} = this.parts;
    const unlisten = [
      listen(settings.stopSignal, (reason) => this.fail(reason)),
      listen(settings.signal, this.#abort),
      listen(signal, this.#abort),
    ];
    try {
      // At once, before a stream can emit anything that would be missed.
      const feed = openFeed(source, this.#onFeed, () => this.#chain.signal);
      await this.#storeGrace.outlast((this.#released = this.#work(feed)));
      await this.#closeSource(feed);
    } catch (error) {
      this.fail(error);
    }
    for (const stop of unlisten) stop();
    this.#grace.cancel();
    this.#storeGrace.cancel();
    const ending = this.#ending();
    this.#isClosed = true;
    this.#pump = undefined;
    return ending;
  }

  /** Opens the checkpoint, pumps until drained, and lets go. It never rejects. */
  async #work(feed: Feed): Promise<void> {
    const {job, outlet, settings} = this.parts;
    let open: OpenJob | undefined;
    let relay: Relay | undefined;
    let pump: Pump | undefined;
    try {
      // Lets the constructor return before any of the user's code runs.
      await undefined;
      if (!job.isNamed) await this.#until(() => this.#reason !== undefined || feed.load(0) !== 'waiting');
      if (this.#reason) return;
      const first = !job.isNamed && feed.load(0) === 'ready' ? {index: feed.index, value: feed.value} : undefined;
      open = await job.open(this, first);
      relay = await traitsOf(settings.fn)?.relayed?.open();
      const watchers = settings.makeWatchers ? await settings.makeWatchers() : [];
      if (!this.#reason) {
        pump = this.#pump = new Pump({
          feed,
          book: open.book,
          outlet,
          settings,
          run: this,
          isNamed: job.isNamed,
          watchers,
          relay,
        });
        pump.turn();
        await this.#until(() => this.#isDrained);
      }
    } catch (error) {
      this.fail(error);
    }
    pump?.close();
    await open?.release().catch((error: unknown) => this.failToStore(error));
    await relay?.close();
  }

  async #closeSource(feed: Feed): Promise<void> {
    if (feed.table) return;
    await this.#storeGrace.outlast(this.#chain.interrupt());
    const patience = new Deadline();
    if (feed.isReading) {
      this.#chain.abort();
      patience.start(READ_GRACE_MS);
    }
    await this.#grace.outlast(patience.outlast(feed.close()));
    patience.cancel();
  }

  #ending(): Ending {
    const pump = this.#pump;
    if (typeof this.#reason === 'object') return this.#reason;
    if (!pump || (!this.#reason && !pump.outcomes.failures.leavesIncomplete)) return {kind: 'finished'};
    const {partialResults} = this.parts;
    if (partialResults) pump.outcomes.order.releaseRest();
    return {kind: 'threw', error: pump.outcomes.failures.toError(partialResults?.())};
  }

  #end(reason: Ending | 'incomplete'): void {
    if (this.#reason) return;
    this.#reason = reason;
    this.#pump?.stop();
    void this.#chain.interrupt();
    this.#nudge();
  }

  /** From now on a running call's timeout keeps the process alive. */
  #awaitEnd(): void {
    this.isEndAwaited = true;
    void Promise.resolve().then(() => this.pull());
  }

  readonly #abort = (reason: unknown): void => {
    if (this.isAborted) return;
    this.isAborted = this.isCutOff = true;
    if (!this.#hasStoreFailed) this.#reason = undefined;
    this.#chain.abort(reason);
    this.fail(reason);
    this.#pump?.schedule.abort(reason);
    this.#grace.start(ABORT_GRACE_MS, () => this.#pump?.abandon());
    this.#storeGrace.start(STORE_GRACE_MS);
  };

  readonly #onFeed = (): void => {
    if (this.#pump) this.#pump.turn();
    else this.#nudge();
  };

  async #until(isMet: () => boolean): Promise<void> {
    while (!isMet()) await new Promise<void>((resolve) => (this.#nudge = resolve));
  }
}

function listen(signal: AbortSignal | undefined, onAbort: (reason: unknown) => void): () => void {
  if (!signal) return noop;
  const listener = (): void => onAbort(signal.reason);
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}
