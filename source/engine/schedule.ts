import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import {combine, estimateOf, FREE, type Estimate} from '../calls/estimate.js';
import {traitsOf} from '../calls/traits.js';
import type {Waits} from '../calls/waits.js';
import type {Settings} from './settings.js';
import type {Task, TaskCall} from './task.js';

interface Batch extends TaskCall {
  readonly members: Task[];
  estimate: Estimate;
}

/** Step 2: decides when a call starts, alone or as a batch. It is the one owner of concurrency. */
export class Schedule {
  /** The most calls at a time. It may be changed during a run. */
  limit: number;
  /** Calls that are running, or whose outcome is not saved yet. */
  #busy = 0;
  readonly #batching: {readonly size: number; readonly wait: number} | undefined;
  readonly #isLimited: boolean;
  readonly #ready = new Queue<Batch>();
  #open: Batch | undefined;
  #cancelTimer = noop;

  constructor(
    private readonly settings: Settings,
    private readonly waits: Waits,
    private readonly wake: () => void,
  ) {
    this.limit = settings.concurrency;
    this.#batching = traitsOf(settings.fn)?.batch;
    this.#isLimited = settings.rateLimits.length > 0 || settings.budget !== undefined;
  }

  /** Whether to take another entry. `ahead` is how many have been taken that the consumer does not have yet. */
  hasRoom(ahead: number, isConsumerWaiting: boolean): boolean {
    const {readAhead} = this.settings;
    if (this.#busy >= this.limit) return false;
    if (this.#batching === undefined) return ahead <= readAhead && (isConsumerWaiting || ahead < this.limit);
    const {size} = this.#batching;
    if (ahead > readAhead) this.closeBatch();
    if (ahead > readAhead || this.#ready.length > 0) return false;
    if (this.#open) return true;
    // A batch is begun only when all of it fits, or a slow batch or consumer would leave room for scraps alone.
    if (this.#busy > 0 && ahead + size > readAhead + 1) return false;
    return isConsumerWaiting || ahead <= (this.limit - 1) * size;
  }

  /** Gives the task's call if that starts now. Throws for an entry that can never be sent. */
  add(task: Task): TaskCall | undefined {
    if (this.#isLimited) task.estimate = estimateOf(task.value, this.settings);
    // The user's `weight` or `cost` may have stopped the run.
    if (this.limit === 0) return undefined;
    if (this.#batching === undefined) return this.#occupy(task, task);
    const estimate = task.estimate ?? FREE;
    const combined = this.#open && combine(this.#open.estimate, estimate, this.settings);
    if (!combined) this.closeBatch();
    const open = (this.#open ??= {members: [], estimate, attempts: 0, position: -1, context: undefined});
    open.estimate = combined ?? estimate;
    if (open.members.push(task) === this.#batching.size) this.closeBatch();
    return undefined;
  }

  /** A batch that starts now. The open one's wait begins only here, since nothing joins it while there is no room. */
  nextBatch(): TaskCall | undefined {
    if (this.#batching === undefined || this.#busy >= this.limit) return undefined;
    const batch = this.#ready.shift();
    if (batch) return this.#occupy(batch, batch.members.at(-1)!);
    if (this.#open && this.#batching.wait < Infinity && this.#cancelTimer === noop) {
      this.#cancelTimer = this.waits.after(this.#batching.wait, () => {
        this.closeBatch();
        this.wake();
      });
    }
    return undefined;
  }

  /** The task is saved, or has nothing to save. */
  release(task: Task): void {
    if (task.isBusy) this.#busy--;
  }

  get isIdle(): boolean {
    return this.#busy === 0;
  }

  /** Makes the open batch ready, however small. */
  closeBatch(): void {
    this.#cancelTimer();
    this.#cancelTimer = noop;
    if (this.#open) this.#ready.push(this.#open);
    this.#open = undefined;
  }

  /** Nothing more starts. */
  stop(): void {
    this.limit = 0;
    this.closeBatch();
    this.#ready.clear();
  }

  #occupy(call: TaskCall, last: Task): TaskCall {
    this.#busy++;
    last.isBusy = true;
    return call;
  }
}
