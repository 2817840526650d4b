import {backgroundTimer} from '#platform';
import {ListenerGuard} from '../base/warn.js';
import {totalsOf} from '../calls/account.js';
import type {Caller} from './call.js';
import type {Task} from './task.js';

const THROTTLE_MS = 100;

/** How far a run has come. */
export type Progress = {
  /** Entries that have a result, the reused ones included. */
  readonly done: number;
  /** Those of `done` that needed no call. */
  readonly reused: number;
  /** Only if there are any: those of `reused` that another definition of the function made. */
  readonly stale?: number;
  /** Entries that have failed in this run. */
  readonly failed: number;
  /** Calls that are under way, those that wait for a limit included. */
  readonly running: number;
  /** `undefined` for a stream, until it ends or the `total` option says. */
  readonly total: number | undefined;
  /** Entries called a second, since the first call. */
  readonly rate: number;
  /** Seconds left, or `undefined` until that can be told. */
  readonly eta: number | undefined;
  /** Only while a throttle holds the job back: the seconds left of that. */
  readonly pausedFor?: number;
  /** Only with `concurrency: 'auto'`: its present choice. Below 1, it rests between calls. */
  readonly concurrency?: number;
  /** Only once something is charged: the totals of `context.charge`, over all of the job's runs. */
  readonly usage?: Readonly<Record<string, number>>;
};

export type Watcher = (progress: Progress, isFinal: boolean) => unknown;

/** Counts entries, and tells the watchers now and then. */
export class Meter {
  #called = 0;
  #reused = 0;
  #failed = 0;
  #stale = 0;
  #firstCallAt: number | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isOver = false;
  readonly #guard = new ListenerGuard('progress');

  /** Under `onChange: 'rerun'` no stale result is reused. `saved` gives how many entries are known to have had a result when the run began. */
  constructor(
    private readonly watchers: Watcher[],
    private readonly caller: Caller,
    private readonly saved: () => number,
    private readonly countsStale: boolean,
    public total: number | undefined,
  ) {}

  onCall(): void {
    this.#firstCallAt ??= performance.now();
  }

  countDone({outcome, staleBy}: Task): void {
    if (outcome === 'returned') this.#called++;
    else if (outcome !== 'failed') this.#reused++;
    if (staleBy && this.countsStale) this.#stale++;
  }

  countFailed(): void {
    this.#failed++;
  }

  /** Something has changed. */
  touch(): void {
    if (!this.#isOver) this.#timer ??= backgroundTimer(() => this.#report(false), THROTTLE_MS);
  }

  end(): void {
    this.#isOver = true;
    clearTimeout(this.#timer);
    this.#report(true);
  }

  #report(isFinal: boolean): void {
    this.#timer = undefined;
    const progress = this.#read(isFinal);
    if (progress.pausedFor !== undefined) this.touch();
    for (const watcher of this.watchers) this.#guard.call(() => watcher(progress, isFinal), undefined);
  }

  #read(isFinal: boolean): Progress {
    const now = performance.now();
    const [reused, failed] = [this.#reused, this.#failed];
    const done = this.#called + reused;
    const total = this.total === undefined ? undefined : Math.max(this.total, done + failed);
    const seconds = (now - (this.#firstCallAt ?? now)) / 1000;
    const rate = seconds > 0 ? (this.#called + failed) / seconds : 0;
    // Once some saved results have matched, the rest are expected to.
    const toReplay = reused > 0 ? Math.max(0, this.saved() - reused) : 0;
    const left = total === undefined ? undefined : Math.max(0, total - done - failed - toReplay);
    const eta = left === 0 ? 0 : left === undefined || rate === 0 ? undefined : left / rate;
    const {admission} = this.caller;
    const service = admission.wholeService;
    const progress = {
      done,
      reused,
      failed,
      running: this.caller.running.length,
      total,
      rate,
      eta,
      ...(this.#stale > 0 && {stale: this.#stale}),
      ...(admission.isAuto && service.pace && {concurrency: service.pace.concurrency}),
      ...totalsOf(admission.account.usage),
    };
    const pausedFor = (service.pausedUntil - now) / 1000;
    return pausedFor > 0 && !isFinal ? {...progress, pausedFor} : progress;
  }
}
