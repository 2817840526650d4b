import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {nextTurn, Pacer} from '../base/turn.js';
import type {Call} from '../calls/call.js';
import {buildInvoke} from '../calls/invoke.js';
import {Waits} from '../calls/waits.js';
import type {Book} from '../checkpoint/book.js';
import type {Identity} from '../checkpoint/records.js';
import type {Feed} from '../data/feed.js';
import {Failures} from './failures.js';
import {isNa, isRefusal, LookUp} from './look-up.js';
import {Order} from './order.js';
import {Replay} from './replay.js';
import {Save} from './save.js';
import {Schedule} from './schedule.js';
import type {Outlet, Settings} from './settings.js';
import {Task} from './task.js';

/** The run that a pump works for. */
export interface PumpOwner {
  readonly isAborted: boolean;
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

/** The engine: each entry is looked up, scheduled, called, saved and put in order. */
export class Pump {
  readonly failures: Failures;
  readonly order: Order;
  readonly schedule: Schedule;
  readonly #lookUp: LookUp;
  readonly #replay: Replay;
  readonly #save: Save;
  readonly #waits = new Waits();
  readonly #pacer = new Pacer();
  /** The cursor of the next entry to take. */
  #taken = 0;
  #takesMore = true;
  #isTurning = false;
  #isResting = false;
  #isReplaying = false;
  #isWakeQueued = false;

  constructor(
    private readonly feed: Feed,
    private readonly book: Book,
    private readonly outlet: Outlet,
    private readonly settings: Settings,
    private readonly owner: PumpOwner,
    isNamed: boolean,
  ) {
    this.#lookUp = new LookUp(book, settings, {table: feed.table, warns: isNamed, tapes: true});
    this.#replay = new Replay(book, settings.key !== undefined, this);
    this.schedule = new Schedule(buildInvoke(settings.fn, settings, this.#waits), settings.args, book.log.id, this);
    this.#save = new Save(book, this.#lookUp, this);
    this.order = new Order(outlet, settings.ordered);
    this.failures = new Failures(settings);
    if (feed.table) book.stageTotal(feed.table.length, true);
  }

  /** Does all that can be done now. It awaits nothing: whatever it waits for calls it again. */
  turn(): void {
    if (this.#isTurning) return;
    this.#isTurning = true;
    do {
      while (this.#hasRoom() && this.#loadNext()) this.#step(new Task(this.#taken++, this.feed.index, this.feed.value));
    } while (this.#save.flush());
    this.#isTurning = false;
    const {isAwaited} = this.outlet;
    this.#waits.isWanted = isAwaited;
    this.owner.onAwaited(isAwaited);
    if (!this.#takesMore && this.schedule.busy === 0 && this.#save.isIdle && this.#replay.isIdle)
      this.owner.onDrained();
  }

  #step(task: Task): void {
    let isSaved: boolean;
    try {
      isSaved = this.#lookUp.find(task);
    } catch (error) {
      this.#fail(task, error, 0, isRefusal(error));
      return;
    }
    if (isSaved !== this.#isReplaying) this.#pacer.lookSoon();
    this.#isReplaying = isSaved;
    if (isSaved) this.#replay.add(task);
    else if (this.settings.ignoresNa && isNa(task.value)) this.#keep(task, task.value, 0);
    else if (this.#takesMore) this.schedule.start(task);
  }

  onReturn({member: task, attempts}: Call<Task>, result: unknown): void {
    const hasChanged = this.#noteChange(task);
    const {changes} = this.#lookUp;
    if (result === undefined && this.book.log.durable && (hasChanged || changes.wasUnsaved(task))) {
      changes.noteUnsaved(task);
      this.#fail(task, notReturned(task), attempts, true);
    } else {
      this.#keep(task, result, attempts);
    }
    this.#save.freeSlot();
  }

  onThrow({member: task, attempts}: Call<Task>, error: unknown): void {
    if (this.#noteChange(task)) this.#lookUp.changes.noteUnsaved(task);
    // A call that was cut short by an abort has not failed.
    if (!this.owner.isAborted) this.#fail(task, error, attempts, false);
    this.#save.freeSlot();
  }

  onCalledOff({member: task}: Call<Task>): void {
    if (this.#noteChange(task)) this.#lookUp.changes.noteUnsaved(task);
    this.#save.freeSlot();
  }

  onSaved(task: Task): void {
    // Under 'stop', nothing after the failed entry may be delivered, so it never takes its turn.
    if (!task.endsRun) this.order.add(task);
  }

  onReplayed(task: Task): void {
    this.order.add(task);
  }

  onSlotsFree(count: number): void {
    this.schedule.busy -= count;
  }

  onStoreError(error: unknown): void {
    this.owner.failToStore(error);
  }

  identityOf(task: Task): Identity {
    return this.#lookUp.identityOf(task);
  }

  /** With a durable store it lets the calls that end together be written together. */
  wake(): void {
    if (!this.book.log.durable) {
      this.turn();
    } else if (!this.#isWakeQueued) {
      this.#isWakeQueued = true;
      void Promise.resolve().then(this.#onWake);
    }
  }

  /** Starts nothing new. Calls that are running still end and are saved. */
  stop(): void {
    this.#takesMore = false;
    this.schedule.callOff();
    void Promise.resolve().then(this.#onWake);
  }

  /** Stops waiting for running calls. What has come in is still written. */
  abandon(): void {
    this.schedule.abandon();
    this.turn();
  }

  readonly #onWake = (): void => {
    this.#isWakeQueued = false;
    this.turn();
  };

  #hasRoom(): boolean {
    const {concurrency, readAhead} = this.settings;
    if (!this.#takesMore || this.#isResting || this.schedule.busy >= concurrency || this.#replay.isFull) return false;
    const ahead = this.#taken - this.order.released + this.outlet.backlog;
    if (ahead > readAhead || (ahead >= concurrency && !this.outlet.isWaiting)) return false;
    if (!this.#pacer.isTurnDue()) return true;
    this.#isResting = true;
    void nextTurn().then(() => {
      this.#isResting = false;
      this.turn();
    });
    return false;
  }

  #loadNext(): boolean {
    try {
      const state = this.feed.load(this.#taken);
      if (state !== 'ended') return state === 'ready';
      this.#takesMore = false;
      this.#lookUp.end();
      this.book.stageTotal(this.#taken, true);
    } catch (error) {
      this.owner.fail(error);
    }
    return false;
  }

  #noteChange(task: Task): boolean {
    // Within a turn, the call was synchronous.
    return this.#lookUp.changes.note(task, this.#isTurning || this.outlet.isWaiting);
  }

  #keep(task: Task, result: unknown, attempts: number): void {
    task.result = result;
    const pinned = task.readIndex && typeof task.index === 'number' && !this.settings.key;
    try {
      this.#save.result(task, pinned, attempts === 0);
    } catch (error) {
      this.#fail(task, error, attempts, true);
    }
  }

  #fail(task: Task, error: unknown, attempts: number, mustStop: boolean): void {
    task.hasFailed = true;
    task.endsRun = mustStop || this.settings.onError === 'stop';
    this.#save.failure(task, error, attempts);
    if (task.endsRun) this.owner.fail(error);
    this.failures.add({index: task.index, cursor: task.cursor, value: task.value, error, attempts}, task.endsRun);
    if (this.failures.isAtLimit) this.owner.giveUp();
  }
}

function notReturned({index}: Task): CheckpointedError {
  return new CheckpointedError(
    'RESULT_NOT_RETURNED',
    `The call at index ${describeLabel(index)} changed its input and returned undefined. ` +
      'Only the returned value is saved, so return the value.',
  );
}
