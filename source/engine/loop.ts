import {nextTurn, Pacer} from '../base/turn.js';
import type {Connection} from '../calls/traits.js';
import {Waits} from '../calls/waits.js';
import {isRefusal} from '../checkpoint/fingerprint.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {Results} from '../checkpoint/results.js';
import {statusOf} from '../checkpoint/view.js';
import type {Feed} from '../data/feed.js';
import {Caller} from './call.js';
import {strongerOf, type Ending} from './ending.js';
import {Failures} from './failures.js';
import {LookUp, type Found} from './look-up.js';
import {Notices} from './notices.js';
import {Order} from './order.js';
import {Meter, type Watcher} from './progress.js';
import {Replay} from './replay.js';
import {Save} from './save.js';
import {Schedule} from './schedule.js';
import type {Outlet, Settings} from './settings.js';
import {Task, type TaskCall} from './task.js';

export type LoopParts = {
  readonly feed: Feed;
  readonly checkpoint: OpenCheckpoint;
  readonly outlet: Outlet;
  readonly settings: Settings;
  readonly watchers: Watcher[];
  readonly connection: Connection | undefined;
  /** Asks for a turn. */
  readonly wake: () => void;
};

/** The engine. Each step says what happened, and this decides what comes next. */
export class Loop {
  /** Set once there is a reason to start nothing new. */
  ending: Ending | undefined = undefined;
  readonly waits = new Waits();
  readonly caller: Caller;
  readonly order: Order;
  readonly failures: Failures;
  // Not #private: given this many, V8 can turn the object into a dictionary, which doubles a quick run's time.
  private readonly lookUp: LookUp;
  private readonly replay: Replay;
  private readonly schedule: Schedule;
  private readonly save: Save;
  private readonly meter: Meter | undefined = undefined;
  private readonly pacer = new Pacer();
  /** The cursor of the next entry to take. */
  private taken = 0;
  private source: 'open' | 'resting' | 'ended' = 'open';
  private isTurning = false;

  constructor(private readonly parts: LoopParts) {
    const {feed, checkpoint, outlet, settings, watchers, connection, wake} = parts;
    const results = new Results(checkpoint, settings, feed.table);
    const notices = new Notices(checkpoint.terms);
    this.lookUp = new LookUp(results, settings, notices);
    this.replay = new Replay(results, wake);
    this.schedule = new Schedule(settings, this.waits, wake);
    this.caller = new Caller({results, settings, notices, waits: this.waits, room: this.schedule, connection, wake});
    this.save = new Save(results, notices, wake);
    this.order = new Order(outlet, settings.ordered);
    this.failures = new Failures(settings);
    checkpoint.onLockLost = wake;
    const total = feed.table?.length ?? settings.total;
    if (total !== undefined && !settings.isPartial) checkpoint.view.expectTotal(total, feed.table !== undefined);
    if (watchers.length === 0) return;
    const {done} = statusOf(checkpoint.ledger);
    this.meter = new Meter(
      watchers,
      this.caller,
      () => (checkpoint.view.differs ? 0 : done),
      settings.onChange !== 'rerun',
      total,
    );
  }

  /** Does all that can be done now. It awaits nothing, so an entry costs no promise unless its function makes one. */
  turn(): void {
    if (this.isTurning) return;
    this.isTurning = true;
    this.stopIfStoreFailed();
    do {
      for (let task; (task = this.caller.ended.shift());) this.finish(task, this.parts.outlet.isWaiting);
      for (let task; (task = this.nextTask());) this.begin(task);
    } while (this.finishReads() || this.startBatch() || this.finishWrites());
    this.isTurning = false;
    this.meter?.touch();
  }

  /** Look up, and schedule. */
  private begin(task: Task): void {
    let found: Found;
    let call: TaskCall | undefined;
    try {
      found = this.lookUp.find(task);
      // What is saved goes out before a call, which may block for long.
      if (found === 'new' && !this.replay.isIdle) this.finishReads();
      if (found === 'new' && !this.ending) call = this.schedule.add(task);
    } catch (error) {
      return this.finish(task.end('failed', error, isRefusal(error)), true);
    }
    if (found === 'saved') this.replay.add(task);
    else if (found === 'ended') this.finish(task, true);
    else if (call) this.call(call);
  }

  /** Call. One that ends later comes back through `caller.ended`. */
  private call(call: TaskCall): void {
    this.meter?.onCall();
    if (!this.caller.start(call)) return;
    if (call instanceof Task) this.finish(call, true);
    else for (const task of call.members) this.finish(task, true);
  }

  /** Save. One that waits for a write comes back through `finishWrites`. */
  private finish(task: Task, isAlone: boolean): void {
    const isSaved = this.save.add(task, isAlone);
    if (task.outcome === 'failed' || task.endsRun) this.report(task);
    if (isSaved) this.deliver(task);
  }

  /** Order. */
  private deliver(task: Task): void {
    this.schedule.release(task);
    // Nothing after an entry that ends the run may be delivered, so it never takes its turn.
    if (task.outcome === 'pending' || task.outcome === 'late' || task.endsRun) return;
    this.order.add(task);
    this.caller.onSaved(task);
    this.meter?.countDone(task);
    if (this.lookUp.dedupe) for (const follower of this.lookUp.dedupe.release(task)) this.follow(follower);
  }

  private follow(task: Task): void {
    if (task.outcome === 'failed') this.finish(task, true);
    else this.replay.add(task);
  }

  private report(task: Task): void {
    task.endsRun ||= this.parts.settings.onError === 'stop';
    if (task.endsRun) this.stop({kind: 'threw', error: task.result});
    if (task.outcome !== 'failed') return this.failures.point(task);
    this.meter?.countFailed();
    this.failures.add(task);
    if (this.failures.isAtLimit) this.stop({kind: 'threw', error: undefined, cause: 'failures'});
  }

  private nextTask(): Task | undefined {
    const {feed, outlet, checkpoint, wake} = this.parts;
    if (this.source !== 'open' || this.replay.isFull) return undefined;
    if (!this.schedule.hasRoom(this.taken - this.order.released + outlet.backlog, outlet.isWaiting)) return undefined;
    if (this.pacer.isTurnDue()) return this.rest(wake);
    try {
      const state = feed.load(this.taken);
      // The source's own code may have stopped the run.
      if (state === 'ready') return this.ending ? undefined : new Task(this.taken++, feed.index, feed.value);
      if (state === 'waiting') return undefined;
    } catch (error) {
      return void this.stop({kind: 'threw', error});
    }
    this.source = 'ended';
    this.schedule.closeBatch();
    this.lookUp.end();
    if (!this.parts.settings.isPartial) checkpoint.view.confirmTotal(this.taken);
    if (this.meter) this.meter.total = this.taken;
    return undefined;
  }

  /** Gives the event loop a turn. */
  private rest(wake: () => void): undefined {
    this.source = 'resting';
    void nextTurn().then(() => {
      if (this.source === 'resting') this.source = 'open';
      wake();
    });
  }

  /** This and the next two are true if they did something, so that there may be room for more. */
  private finishReads(): boolean {
    let tasks: Task[] | undefined;
    try {
      tasks = this.replay.take();
    } catch (error) {
      this.stop({kind: 'threw', error, cause: 'store'});
      return true;
    }
    if (tasks === undefined) return false;
    this.pacer.lookSoon();
    for (const task of tasks) this.finish(task, true);
    return true;
  }

  private startBatch(): boolean {
    const batch = this.schedule.nextBatch();
    if (batch === undefined) return false;
    this.pacer.lookSoon();
    this.call(batch);
    return true;
  }

  private finishWrites(): boolean {
    const tasks = this.save.take();
    this.stopIfStoreFailed();
    if (tasks === undefined) return false;
    for (const task of tasks) this.deliver(task);
    return true;
  }

  private stopIfStoreFailed(): void {
    const {failure} = this.parts.checkpoint;
    if (failure) this.stop({kind: 'threw', error: failure.error, cause: 'store'});
  }

  /** Nothing is left to do, or to wait for. */
  get isDrained(): boolean {
    return this.source === 'ended' && !this.isTurning && this.schedule.isIdle && this.save.isIdle && this.replay.isIdle;
  }

  /** Starts nothing new. Calls that are running still end and are saved. */
  stop(ending: Ending): void {
    const isFirst = !this.ending;
    this.ending = strongerOf(this.ending, ending);
    this.source = 'ended';
    this.schedule.stop();
    if (isFirst) this.caller.stop();
  }

  /** The run is over. */
  close(): void {
    this.parts.checkpoint.onLockLost = undefined;
    this.caller.close();
    this.waits.close();
    this.meter?.end();
  }
}
