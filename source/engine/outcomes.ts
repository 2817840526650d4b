import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isFailure} from '../calls/batched.js';
import type {Call} from '../calls/call.js';
import type {Book} from '../checkpoint/book.js';
import type {Identity} from '../checkpoint/records.js';
import {Dedupe} from './dedupe.js';
import {Failures} from './failures.js';
import type {LookUp} from './look-up.js';
import {Notices} from './notices.js';
import {Order} from './order.js';
import type {Meter} from './progress.js';
import type {Receipts} from './receipts.js';
import {Replay, type ReplayListener} from './replay.js';
import {Save, type SaveListener} from './save.js';
import type {CallListener} from './schedule.js';
import type {Outlet, RunControl, Settings} from './settings.js';
import type {Task} from './task.js';

export interface OutcomesHost {
  /** Whether the function is the only one of the user's code that can have run since its call began. */
  readonly isAlone: boolean;
  onSlotsFree(count: number): void;
  wake(): void;
}

/** The second half of the engine: what comes of an entry is saved, reported, and then put in order. */
export class Outcomes implements CallListener, SaveListener, ReplayListener {
  readonly failures: Failures;
  readonly order: Order;
  readonly save: Save;
  readonly replay: Replay;
  readonly notices: Notices;
  meter: Meter | undefined;
  receipts: Receipts | undefined;
  readonly #dedupe: Dedupe | undefined;

  constructor(
    private readonly book: Book,
    private readonly lookUp: LookUp,
    outlet: Outlet,
    private readonly settings: Settings,
    private readonly run: RunControl,
    private readonly host: OutcomesHost,
  ) {
    this.failures = new Failures(settings);
    this.notices = new Notices(book.terms);
    this.order = new Order(outlet, settings.ordered);
    this.save = new Save(book, lookUp, this);
    this.replay = new Replay(book, !lookUp.labelsCount, this);
    this.#dedupe = settings.dedupe ? new Dedupe(book, lookUp) : undefined;
  }

  reuse(task: Task): void {
    this.#dedupe?.offer(task, task.slot);
    this.receipts?.onReused(task);
    this.replay.add(task, task.slot);
  }

  /** With `dedupe`: true if an equal entry's call serves this one too. */
  share(task: Task): boolean {
    if (this.#dedupe === undefined) return false;
    const donor = this.#dedupe.donorFor(task);
    if (donor !== undefined) {
      this.replay.add(task, donor);
      return true;
    }
    const shared = this.#dedupe.join(task);
    if (shared?.hasFailed) this.fail(task, shared.error, 0, false);
    return shared !== undefined;
  }

  /** `attempts` is 0 for a result that took no call. With `raw`, the user's codec is passed over. */
  keep(task: Task, result: unknown, attempts: number, raw = false, donor = -1): void {
    task.result = result;
    task.wasCalled = attempts > 0;
    try {
      this.save.result(task, task.readsNumberIndex && this.lookUp.labelsCount, raw, donor);
    } catch (error) {
      this.fail(task, error, attempts, true);
    }
  }

  fail(task: Task, error: unknown, attempts: number, mustStop: boolean): void {
    task.hasFailed = true;
    task.endsRun = mustStop || this.settings.onError === 'stop';
    this.save.failure(task, error, attempts);
    this.meter?.count('failed');
    if (task.endsRun) this.run.fail(error);
    this.failures.add({index: task.index, cursor: task.cursor, value: task.value, error, attempts}, task.endsRun);
    if (this.failures.isAtLimit) this.run.giveUp();
    if (task.endsRun) return;
    for (const follower of this.#dedupe?.fail(task, error) ?? []) this.fail(follower, error, 0, false);
  }

  onReturn({member, batch, attempts}: Call<Task>, result: unknown): void {
    if (batch === undefined) {
      this.#return(member, result, attempts);
    } else {
      for (const [place, task] of batch.entries()) {
        const own = (result as ArrayLike<unknown>)[place];
        if (isFailure(own)) this.#throw(task, own, attempts, false);
        else this.#return(task, own, attempts);
      }
    }
    this.save.freeSlot();
  }

  /** The entry has already failed or been left pending, so this run does not deliver it. The next one reuses it. */
  onLateReturn({members, batch}: Call<Task>, result: unknown): void {
    for (const [place, task] of members.entries()) {
      const own = batch ? (result as ArrayLike<unknown>)[place] : result;
      if (task.wasCalled || (batch && isFailure(own))) continue;
      const isChanged = this.lookUp.changes.note(task, this.host.isAlone);
      if (isChanged && own === undefined && this.book.log.durable) continue;
      task.wasCalled = true;
      this.save.late(task, own, task.readsNumberIndex && this.lookUp.labelsCount);
    }
    this.wake();
  }

  onThrow({members, attempts, endsRun = false}: Call<Task>, error: unknown): void {
    for (const task of members) this.#throw(task, error, attempts, endsRun);
    this.save.freeSlot();
  }

  onCalledOff({members}: Call<Task>): void {
    for (const task of members) this.lookUp.changes.noteWithoutResult(task, this.host.isAlone);
    this.save.freeSlot();
  }

  onSaved(task: Task): void {
    // Nothing after an entry that ends the run may be delivered, so it never takes its turn.
    if (task.endsRun) return;
    this.order.add(task);
    if (task.hasFailed) return;
    this.receipts?.onSaved(task);
    this.meter?.count(task.wasCalled ? 'called' : 'reused');
    if (this.#dedupe) for (const follower of this.#dedupe.succeed(task)) this.replay.add(follower, task.slot);
  }

  onRead(task: Task, result: unknown, slot: number): void {
    if (slot !== task.slot) {
      const by = this.book.ledger.madeBy(slot);
      task.staleBy = this.book.terms.isStale(by) ? by : 0;
    }
    if (task.staleBy !== 0) {
      this.notices.stale(task.staleBy);
      this.meter?.countStale();
    }
    if (slot !== task.slot) return this.keep(task, result, 0, false, slot);
    task.result = result;
    this.order.add(task);
    this.meter?.count('reused');
  }

  onSlotsFree(count: number): void {
    this.host.onSlotsFree(count);
  }

  onStoreError(error: unknown): void {
    this.run.failToStore(error);
  }

  saveSpent(spent: number): Promise<void> {
    const saved = this.save.spent(spent);
    // Later, since this can come from within a turn.
    void Promise.resolve().then(() => this.wake());
    return saved;
  }

  onExhausted(error: unknown): void {
    this.run.fail(error);
  }

  onPause(): void {
    this.meter?.touch();
  }

  identityOf(task: Task): Identity {
    return this.lookUp.identityOf(task);
  }

  wake(): void {
    this.host.wake();
  }

  #return(task: Task, result: unknown, attempts: number): void {
    const {changes} = this.lookUp;
    const {isAlone} = this.host;
    const {durable} = this.book.log;
    if (result === undefined && durable) {
      if (changes.noteWithoutResult(task, isAlone)) return this.fail(task, notReturned(task), attempts, true);
    } else if (changes.note(task, isAlone) && durable && result !== task.value) {
      this.notices.inputChanged();
    }
    this.keep(task, result, attempts);
  }

  #throw(task: Task, error: unknown, attempts: number, mustStop: boolean): void {
    this.lookUp.changes.noteWithoutResult(task, this.host.isAlone);
    // A call that was cut short by an abort has not failed.
    if (!this.run.isAborted) this.fail(task, error, attempts, mustStop);
  }
}

function notReturned({index}: Task): CheckpointedError {
  return new CheckpointedError(
    'RESULT_NOT_RETURNED',
    `The call at index ${describeLabel(index)} changed its input and returned undefined. ` +
      'Only the returned value is saved, so return the value.',
  );
}
