import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import type {Holder} from '../checkpoint/log.js';
import {openFeed, type Feed} from '../data/feed.js';
import type {Source} from '../data/source.js';
import {Chain} from './chain.js';
import {Pump, type PumpOwner} from './pump.js';
import type {Ending, Job, OpenJob, Outlet, Settings} from './settings.js';

/** How long an abort waits for running calls. */
const ABORT_GRACE_MS = 1000;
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
export class Run implements Holder, PumpOwner {
  /** Resolves, and never rejects, once everything is released. */
  readonly closed: Promise<Ending>;
  isAborted = false;
  /** Set when results that are ready must no longer be delivered. */
  isCutOff = false;
  readonly #chain = new Chain((error) => this.failToStore(error));
  #feed: Feed | undefined;
  #pump: Pump | undefined;
  #reason: Ending | 'incomplete' | undefined;
  #hasStoreFailed = false;
  #graceTimer: NodeJS.Timeout | undefined;
  #isOutOfGrace = false;
  /** Ends whatever `#live` is waiting for. */
  #nudge = noop;
  #isDrained = false;

  constructor(private readonly parts: RunParts) {
    this.closed = this.#live();
  }

  get isIdle(): boolean {
    return !this.parts.outlet.isAwaited;
  }

  /** The consumer has taken a result, or begun to wait for one. */
  pull(): void {
    this.#pump?.turn();
  }

  /** The consumer wants no more. */
  break(): void {
    this.#end({kind: 'broken'});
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
    this.isCutOff = true;
    this.fail(
      new CheckpointedError('TAKEN_OVER', 'This run was left idle, and a newer one has taken over its checkpoint.'),
    );
    await this.closed;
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
    let job: OpenJob | undefined;
    try {
      // At once, before a stream can emit anything that would be missed.
      const feed = (this.#feed = openFeed(source, this.#onFeed, () => this.#chain.signal));
      // Lets the constructor return before any of the user's code runs.
      await undefined;
      job = await this.#openJob(feed);
      if (job && !this.#reason) {
        this.#pump = new Pump(feed, job.book, this.parts.outlet, settings, this, this.parts.job.isNamed);
        this.#pump.turn();
        await this.#until(() => this.#isDrained);
      }
    } catch (error) {
      this.fail(error);
    }
    this.#pump?.schedule.detach();
    await Promise.all([job?.release().catch((error: unknown) => this.failToStore(error)), this.#closeSource()]);
    for (const stop of unlisten) stop();
    clearTimeout(this.#graceTimer);
    const ending = this.#ending();
    this.#pump = this.#feed = undefined;
    return ending;
  }

  async #openJob(feed: Feed): Promise<OpenJob | undefined> {
    const {job} = this.parts;
    if (!job.isNamed) await this.#until(() => this.#reason !== undefined || feed.load(0) !== 'waiting');
    if (this.#reason) return undefined;
    const first = !job.isNamed && feed.load(0) === 'ready' ? {index: feed.index, value: feed.value} : undefined;
    const opening = job.open(this, first);
    if (await this.#outlast(opening)) return opening;
    opening.then((late) => late.release()).catch(noop);
    return undefined;
  }

  async #closeSource(): Promise<void> {
    const feed = this.#feed;
    if (!feed || feed.table) return;
    await this.#outlast(this.#chain.interrupt());
    if (!feed.isReading) {
      await this.#outlast(feed.close());
      return;
    }
    this.#chain.abort();
    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise((resolve) => (timer = setTimeout(resolve, READ_GRACE_MS)));
    await this.#outlast(Promise.race([feed.close(), patience]));
    clearTimeout(timer);
  }

  #ending(): Ending {
    const pump = this.#pump;
    if (typeof this.#reason === 'object') return this.#reason;
    if (!pump || (!this.#reason && !pump.failures.leavesIncomplete)) return {kind: 'finished'};
    const {partialResults} = this.parts;
    if (partialResults) pump.order.releaseRest();
    return {kind: 'threw', error: pump.failures.toError(partialResults?.())};
  }

  #end(reason: Ending | 'incomplete'): void {
    if (this.#reason) return;
    this.#reason = reason;
    this.#pump?.stop();
    void this.#chain.interrupt();
    this.#nudge();
  }

  readonly #abort = (reason: unknown): void => {
    if (this.isAborted) return;
    this.isAborted = this.isCutOff = true;
    if (!this.#hasStoreFailed) this.#reason = undefined;
    this.#chain.abort(reason);
    this.fail(reason);
    this.#pump?.schedule.abort(reason);
    this.#graceTimer = setTimeout(() => {
      this.#isOutOfGrace = true;
      this.#pump?.abandon();
      this.#nudge();
    }, ABORT_GRACE_MS);
  };

  readonly #onFeed = (): void => {
    if (this.#pump) this.#pump.turn();
    else this.#nudge();
  };

  async #until(isMet: () => boolean): Promise<void> {
    while (!isMet()) await new Promise<void>((resolve) => (this.#nudge = resolve));
  }

  /** Waits for a promise to settle. False if an abort's grace ran out first. */
  async #outlast(promise: Promise<unknown>): Promise<boolean> {
    let isSettled = false;
    const onSettled = (): void => {
      isSettled = true;
      this.#nudge();
    };
    promise.then(onSettled, onSettled);
    await this.#until(() => isSettled || this.#isOutOfGrace);
    return isSettled;
  }
}

function listen(signal: AbortSignal | undefined, onAbort: (reason: unknown) => void): () => void {
  if (!signal) return noop;
  const listener = (): void => onAbort(signal.reason);
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}
