import {noop} from '../base/is.js';
import {combine, estimateOf, FREE, type Estimate} from '../calls/estimate.js';
import type {Room} from '../calls/gate.js';
import {isLimited} from '../calls/invoke.js';
import {traitsOf} from '../calls/traits.js';
import type {Waits} from '../calls/waits.js';
import type {Settings} from './settings.js';
import type {Task, TaskCall} from './task.js';

interface Batch extends TaskCall {
  readonly members: Task[];
  estimate: Estimate;
}

/** Step 2: decides when a call starts, alone or as a batch. It is the one owner of concurrency. */
export class Schedule implements Room {
  /** The most calls at a time. It may be changed during a run. */
  limit: number;
  /** Calls that are running, or whose outcome is not saved yet. */
  #busy = 0;
  /** Calls that wait on their key, and are not counted in `#busy`. */
  #lent = 0;
  onFree = noop;
  #isStopped = false;
  readonly #batching: {readonly size: number; readonly wait: number} | undefined;
  readonly #isLimited: boolean;
  readonly #ready: Batch[] = [];
  #open: Batch | undefined;
  #cancelTimer = noop;

  constructor(
    private readonly settings: Settings,
    private readonly waits: Waits,
    private readonly wake: () => void,
  ) {
    this.limit = settings.concurrency;
    this.#batching = traitsOf(settings.fn)?.batch;
    this.#isLimited = isLimited(settings);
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
    if (!this.isIdle && ahead + size > readAhead + 1) return false;
    return isConsumerWaiting || ahead <= (this.limit - 1) * size;
  }

  /** Gives the task's call if that starts now. Throws for an entry that can never be sent. */
  add(task: Task): TaskCall | undefined {
    if (this.#isLimited) task.estimate = estimateOf(task.value, this.settings);
    // The user's `weight` or `cost` may have stopped the run.
    if (this.#isStopped) return undefined;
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
    if (!task.isBusy) return;
    task.isBusy = false;
    this.#busy--;
    if (task.refusedBatch && !this.#isStopped) this.#split(task.refusedBatch);
    task.refusedBatch &&= undefined;
    if (this.#lent > 0) this.onFree();
  }

  lend(): void {
    this.#busy--;
    this.#lent++;
    // Later, since this can come from within a turn.
    void Promise.resolve().then(this.wake);
  }

  reclaim(must = false): boolean {
    if (!must && this.#busy >= this.limit) return false;
    this.#busy++;
    this.#lent--;
    return true;
  }

  /** The halves go first, so that an entry which stops the run is found in few calls. */
  #split(tasks: readonly Task[]): void {
    const middle = Math.ceil(tasks.length / 2);
    for (const members of [tasks.slice(middle), tasks.slice(0, middle)]) {
      const estimates = members.map(({estimate = FREE}) => estimate);
      const estimate = estimates.reduce((sum, next) => combine(sum, next, this.settings) ?? sum);
      this.#ready.unshift({members, estimate, attempts: members[0].attempts, position: -1, context: undefined});
    }
  }

  get isIdle(): boolean {
    return this.#busy + this.#lent === 0;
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
    this.#isStopped = true;
    this.closeBatch();
    this.#ready.length = 0;
  }

  #occupy(call: TaskCall, last: Task): TaskCall {
    this.#busy++;
    last.isBusy = true;
    return call;
  }
}
