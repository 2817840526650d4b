import {nextTurn, Pacer} from '../base/turn.js';
import type {Invoke} from '../calls/call.js';
import {buildInvoke, type PolicyHost} from '../calls/invoke.js';
import {trafficOf} from '../calls/rate-limit.js';
import {FREE, Tariff, type Price} from '../calls/tariff.js';
import {traitsOf, type Relay} from '../calls/traits.js';
import {Waits} from '../calls/waits.js';
import type {Book} from '../checkpoint/book.js';
import {statusOf} from '../checkpoint/view.js';
import type {Feed} from '../data/feed.js';
import {Batcher} from './batch.js';
import {isNa, LookUp} from './look-up.js';
import {isRefusal} from './refusal.js';
import {Outcomes, type OutcomesHost} from './outcomes.js';
import {Meter, type Watcher} from './progress.js';
import {Receipts} from './receipts.js';
import {Schedule} from './schedule.js';
import type {Outlet, RunControl, Settings} from './settings.js';
import {Shortcut} from './shortcut.js';
import {Task} from './task.js';

export type PumpParts = {
  readonly feed: Feed;
  readonly book: Book;
  readonly outlet: Outlet;
  readonly settings: Settings;
  readonly run: RunControl;
  readonly isNamed: boolean;
  readonly watchers: Watcher[];
  readonly relay: Relay | undefined;
};

/** The engine: each entry is looked up, scheduled and called here, and `Outcomes` saves it and puts it in order. */
export class Pump implements OutcomesHost {
  // Not #private: given this many, V8 can turn the object into a dictionary, which doubles a quick run's time.
  readonly outcomes: Outcomes;
  readonly schedule: Schedule;
  private readonly lookUp: LookUp;
  private readonly tariff: Tariff | undefined;
  private readonly batcher: Batcher | undefined;
  private readonly shortcut: Shortcut | undefined;
  private readonly waits = new Waits();
  private readonly pacer = new Pacer();
  /** The cursor of the next entry to take. */
  private taken = 0;
  private takesMore = true;
  private isStopped = false;
  private isTurning = false;
  private isResting = false;
  private isReplaying = false;
  private isWakeQueued = false;

  constructor(private readonly parts: PumpParts) {
    const {feed, book, outlet, settings, run, isNamed, watchers, relay} = parts;
    const {fn, rateLimits, budget} = settings;
    // A timed-out attempt may ask for its idempotency key after the tape has gone.
    const tapes = !settings.dedupe && settings.timeout === undefined;
    this.lookUp = new LookUp(book, settings, {table: feed.table, warns: isNamed, tapes, results: outlet.byCursor});
    const outcomes = (this.outcomes = new Outcomes(book, this.lookUp, outlet, settings, run, this));
    const traffic = trafficOf(book.log.notes);
    const makeInvoke = (host: PolicyHost): Invoke =>
      buildInvoke(fn, settings, {waits: this.waits, traffic, spent: book.ledger.spent, host});
    const schedule = (this.schedule = new Schedule(
      makeInvoke,
      settings.args,
      book.log.id + book.terms.keySuffix,
      this.lookUp.labelsCount,
      outcomes,
    ));
    this.tariff = rateLimits.length > 0 || budget ? new Tariff(rateLimits, budget) : undefined;
    const batch = traitsOf(fn)?.batch;
    this.batcher = batch && new Batcher(batch.size, batch.wait, this.tariff, this.waits, this.onWake);
    this.shortcut = Shortcut.for(settings, this.lookUp, schedule, outcomes);
    outcomes.receipts = relay && new Receipts(relay, schedule);
    const total = feed.table?.length ?? settings.total;
    if (watchers.length > 0) {
      const {done} = statusOf(book.ledger);
      const gauges = {
        running: () => schedule.running,
        pausedUntil: () => traffic.pausedUntil,
        saved: () => (book.differs ? 0 : done),
      };
      outcomes.meter = new Meter(watchers, gauges, total);
    }
    if (total !== undefined) book.expectTotal(total, feed.table !== undefined);
  }

  /** Does all that can be done now. It awaits nothing: whatever it waits for calls it again. */
  turn(): void {
    if (this.isTurning) return;
    const {feed, outlet, run} = this.parts;
    const {save, replay} = this.outcomes;
    this.isTurning = true;
    do {
      while (this.hasRoom() && this.loadNext() && !this.isStopped) {
        const cursor = this.taken++;
        if (!this.shortcut?.take(cursor, feed.index, feed.value)) this.step(new Task(cursor, feed.index, feed.value));
      }
    } while (replay.flush() || this.sendBatch() || save.flush());
    this.isTurning = false;
    const {isAwaited} = outlet;
    this.waits.isWanted = isAwaited || run.isEndAwaited;
    run.onAwaited(isAwaited);
    if (!this.takesMore && this.schedule.busy === 0 && save.isIdle && replay.isIdle) run.onDrained();
  }

  private step(task: Task): void {
    const {outcomes} = this;
    let isSaved: boolean;
    try {
      isSaved = this.lookUp.find(task);
    } catch (error) {
      return outcomes.fail(task, error, 0, isRefusal(error));
    }
    if (task.staleBy !== 0) outcomes.notices.stale(task.staleBy);
    if (this.parts.book.matcher.hasLostToIndex) outcomes.notices.indexMoved();
    if (isSaved !== this.isReplaying) this.pacer.lookSoon();
    // Delivered before a call, which may block for long.
    if (this.isReplaying && !isSaved) outcomes.replay.flush();
    this.isReplaying = isSaved;
    if (isSaved) outcomes.reuse(task);
    else if (this.parts.settings.ignoresNa && isNa(task.value)) outcomes.keep(task, task.value, 0, true);
    else if (!outcomes.share(task)) this.call(task);
  }

  private call(task: Task): void {
    let price: Price;
    try {
      price = this.tariff?.priceOf(task.value) ?? FREE;
    } catch (error) {
      return this.outcomes.fail(task, error, 0, false);
    }
    if (this.isStopped) return;
    this.outcomes.meter?.onCall();
    if (this.batcher) this.batcher.add(task, price);
    else this.schedule.start(task, undefined, price);
  }

  get isAlone(): boolean {
    // Within a turn, the call was synchronous.
    return this.isTurning || this.parts.outlet.isWaiting;
  }

  onSlotsFree(count: number): void {
    this.schedule.busy -= count;
  }

  /** With a durable store it lets the calls that end together be written together. */
  wake(): void {
    if (!this.parts.book.log.durable) {
      this.turn();
    } else if (!this.isWakeQueued) {
      this.isWakeQueued = true;
      void Promise.resolve().then(this.onWake);
    }
  }

  /** Starts nothing new. Calls that are running still end and are saved. */
  stop(): void {
    this.takesMore = false;
    this.isStopped = true;
    this.batcher?.discard();
    this.schedule.callOff();
    void Promise.resolve().then(this.onWake);
  }

  /** Stops waiting for running calls. What has come in is still written. */
  abandon(): void {
    this.schedule.abandon();
    this.shortcut?.abandon();
    this.turn();
  }

  /** The run is over. */
  close(): void {
    this.schedule.abandon();
    this.shortcut?.abandon();
    this.waits.close();
    this.outcomes.meter?.end();
  }

  private readonly onWake = (): void => {
    this.isWakeQueued = false;
    this.turn();
  };

  private hasRoom(): boolean {
    const {outlet, settings} = this.parts;
    const {concurrency, readAhead} = settings;
    const batcher = this.batcher;
    if (!this.takesMore || this.isResting || this.schedule.busy >= concurrency) return false;
    if (this.outcomes.replay.isFull || (batcher !== undefined && batcher.ready.length > 0)) return false;
    const ahead = this.taken - this.outcomes.order.released + outlet.backlog;
    // Slots that come free behind a slow batch would otherwise be filled with scraps.
    if (batcher?.isOpen === false && this.schedule.busy > 0 && ahead + batcher.size > readAhead + 1) return false;
    if (ahead > readAhead) {
      batcher?.close();
      return false;
    }
    if (!outlet.isWaiting) {
      // A batch is begun only when all of it fits, or a slow consumer would get batches of one.
      const isFarEnough = batcher ? !batcher.isOpen && ahead > (concurrency - 1) * batcher.size : ahead >= concurrency;
      if (isFarEnough) return false;
    }
    if (!this.pacer.isTurnDue()) return true;
    this.isResting = true;
    void nextTurn().then(this.onRested);
    return false;
  }

  private readonly onRested = (): void => {
    this.isResting = false;
    this.turn();
  };

  private loadNext(): boolean {
    try {
      const state = this.parts.feed.load(this.taken);
      if (state !== 'ended') return state === 'ready';
      this.takesMore = false;
      this.batcher?.close();
      this.lookUp.end();
      this.parts.book.confirmTotal(this.taken);
      if (this.outcomes.meter) this.outcomes.meter.total = this.taken;
    } catch (error) {
      this.parts.run.fail(error);
    }
    return false;
  }

  private sendBatch(): boolean {
    const batch = this.schedule.busy < this.parts.settings.concurrency ? this.batcher?.take() : undefined;
    if (batch === undefined) return false;
    this.pacer.lookSoon();
    this.schedule.start(batch.tasks[0], batch.tasks, batch.price);
    return true;
  }
}
