import {Deadline} from '../base/deadline.js';
import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {traitsOf, type Connection} from '../calls/traits.js';
import type {Writer} from '../checkpoint/log.js';
import {openFeed, type Feed} from '../data/feed.js';
import type {Source} from '../data/source.js';
import {Chain} from './chain.js';
import {strongerOf, type Ending} from './ending.js';
import {Loop} from './loop.js';
import type {Job, OpenJob, Outlet, Settings} from './settings.js';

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

// The states of a run. It only moves forward, and may skip any.
/** It has no reason to end. */
const RUNNING = 0;
/** It has one. Nothing new starts, and running calls are saved and delivered. */
const STOPPING = 1;
/** A `break` or a newer run waits for those calls, so their timers keep the process alive. */
const LEAVING = 2;
/** The calls' signals are aborted, and every wait has a deadline. */
const ABORTING = 3;
/** The caller has its answer. After an abort, a store that does not answer may still be held. */
const CLOSED = 4;

/** The life around the loop: it opens the source and the checkpoint, turns the loop until it is drained, and closes. */
export class Run implements Writer {
  /** Resolves, and never rejects, once everything is released. */
  readonly closed: Promise<Ending>;
  #state = RUNNING;
  #ending: Ending | undefined;
  #loop: Loop | undefined;
  readonly #chain = new Chain((error) => this.#end({kind: 'threw', error, cause: 'store'}));
  readonly #grace = new Deadline();
  readonly #storeGrace = new Deadline();
  /** Resolves once the checkpoint is let go. */
  #released: Promise<void> | undefined;
  /** Makes `#until` look again. */
  #nudge = noop;

  constructor(private readonly parts: RunParts) {
    this.closed = this.#live();
  }

  get isIdle(): boolean {
    return this.#state === CLOSED || !this.parts.outlet.isAwaited;
  }

  get isCalling(): boolean {
    return this.#loop?.caller.isCalling ?? false;
  }

  /** Whatever the loop waits for calls this: the source, a call, the store, or the consumer. */
  readonly turn = (): void => {
    const loop = this.#loop;
    if (!loop) return this.#nudge();
    loop.turn();
    if (loop.ending !== this.#ending) this.#end(loop.ending!);
    const {isAwaited} = this.parts.outlet;
    loop.waits.isWanted = isAwaited || this.#state >= LEAVING;
    this.#chain.isAwaited = isAwaited;
    if (loop.isDrained) this.#nudge();
  };

  /** The consumer wants no more. */
  break(): void {
    this.#end({kind: 'broken'}, LEAVING);
  }

  async evict(): Promise<void> {
    // A run that has done all its work needs no checkpoint to deliver the rest.
    if (this.#state < CLOSED && !this.#loop?.isDrained) {
      const message = 'This run was left idle, and a newer one has taken over its checkpoint.';
      this.parts.outlet.cutOff?.();
      this.#end({kind: 'threw', error: new CheckpointedError('TAKEN_OVER', message)}, LEAVING);
    }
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
      listen(settings.stopSignal, this.#fail),
      listen(settings.signal, this.#abort),
      listen(signal, this.#abort),
    ];
    try {
      // At once, before a stream can emit anything that would be missed.
      const feed = openFeed(source, this.turn, () => this.#chain.signal);
      await this.#storeGrace.outlast((this.#released = this.#work(feed)));
      await this.#closeSource(feed);
    } catch (error) {
      this.#fail(error);
    }
    for (const stop of unlisten) stop();
    this.#grace.cancel();
    this.#storeGrace.cancel();
    this.#state = CLOSED;
    const ending = this.#finalEnding();
    if (this.#loop?.isDrained) this.#loop = undefined;
    return ending;
  }

  /** Opens the checkpoint, turns the loop until it is drained, and lets go. It never rejects. */
  async #work(feed: Feed): Promise<void> {
    const {job, outlet, settings} = this.parts;
    let open: OpenJob | undefined;
    let connection: Connection | undefined;
    try {
      // Lets the constructor return before any of the user's code runs.
      await undefined;
      if (!job.isNamed) await this.#until(() => this.#state > RUNNING || feed.load(0) !== 'waiting');
      if (this.#state > RUNNING) return;
      const first = !job.isNamed && feed.load(0) === 'ready' ? {index: feed.index, value: feed.value} : undefined;
      open = await job.open(this, first);
      connection = await traitsOf(settings.fn)?.remote?.open();
      const watchers = settings.makeWatchers ? await settings.makeWatchers() : [];
      if (this.#state === RUNNING) {
        const {checkpoint} = open;
        const loop = new Loop({feed, checkpoint, outlet, settings, watchers, connection, wake: this.turn});
        this.#loop = loop;
        this.turn();
        await this.#until(() => loop.isDrained);
      }
    } catch (error) {
      this.#fail(error);
    }
    const providerCalls = this.#loop?.caller.providerCalls;
    // It may still have a batch's id to save.
    if (providerCalls) await providerCalls.close();
    this.#loop?.close();
    await open?.release().catch((error: unknown) => this.#end({kind: 'threw', error, cause: 'store'}));
    await connection?.close();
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

  #finalEnding(): Ending {
    const [ending, loop] = [this.#ending, this.#loop];
    if (ending ? ending.cause !== 'failures' : !loop?.failures.leavesIncomplete) return ending ?? {kind: 'finished'};
    const {partialResults} = this.parts;
    if (partialResults) loop!.order.releaseRest();
    return {kind: 'threw', error: loop!.failures.toError(partialResults?.())};
  }

  #end(ending: Ending, state = STOPPING): void {
    const earlier = this.#state;
    // The loop may have stopped itself in a turn that is still going on.
    this.#ending = strongerOf(this.#loop?.ending ?? this.#ending, ending);
    this.#loop?.stop(this.#ending);
    if (state <= earlier) return;
    this.#state = state;
    if (earlier === RUNNING) void this.#chain.interrupt();
    void Promise.resolve().then(this.turn);
  }

  readonly #fail = (error: unknown): void => this.#end({kind: 'threw', error});

  readonly #abort = (reason: unknown): void => {
    if (this.#state >= ABORTING) return;
    this.parts.outlet.cutOff?.();
    this.#chain.abort(reason);
    this.#end({kind: 'threw', error: reason, cause: 'abort'}, ABORTING);
    this.#loop?.caller.abort(reason);
    this.#grace.start(ABORT_GRACE_MS, () => this.#loop?.caller.abandon());
    this.#storeGrace.start(STORE_GRACE_MS);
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
