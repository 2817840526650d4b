import type {Shaper} from '../engine/collect.js';
import {MemoryBacking} from '../stores/memory.js';
import type {Signature} from './signature.js';

const MOST_PER_FUNCTION = 16;

/** What a source's first value, or `args`, is recognised by. */
export type Likeness = {readonly digest: string | undefined; readonly identity: number | undefined};

/** An unnamed job. It holds neither its source nor its function, so that it can go when they do. */
export class SavedJob {
  readonly backing = new MemoryBacking();
  readonly ref = new WeakRef(this);
  signature!: Signature;
  shaper!: Shaper;
  args!: Likeness;
  opening: Likeness | undefined;
  /** Set while a run has the job. */
  lease: symbol | undefined;
  warnedOfText: string | undefined;
  isDropped = false;
  /** The lists that offer it for resuming. */
  lists: Array<WeakRef<SavedJob[]>> = [];

  constructor(readonly kind: string) {}
}

/** The unfinished unnamed jobs of this process. */
class Registry {
  readonly #bySource = new WeakMap<object, SavedJob[]>();
  readonly #byFunction = new WeakMap<object, SavedJob[]>();
  /** Oldest first. */
  readonly #unfinished = new Set<WeakRef<SavedJob>>();
  readonly #reaper = new FinalizationRegistry<WeakRef<SavedJob>>((ref) => this.#unfinished.delete(ref));
  /** The one job held strongly, so that its results can still be looked at. */
  #latestStopped: SavedJob | undefined;

  get latest(): SavedJob | undefined {
    return [...this.#unfinished].findLast((ref) => ref.deref())?.deref();
  }

  /** Jobs that threw and that no run has, latest first. */
  ofSource(source: object, kind: string): SavedJob[] {
    return this.#bySource.get(source)?.filter((job) => job.kind === kind) ?? [];
  }

  ofFunction(fn: object, kind: string): SavedJob[] {
    return this.#byFunction.get(fn)?.filter((job) => job.kind === kind) ?? [];
  }

  begin(job: SavedJob): void {
    if (!this.#unfinished.delete(job.ref)) this.#reaper.register(job, job.ref, job.ref);
    this.#unfinished.add(job.ref);
  }

  /** Keeps an unfinished job. With `offeredTo`, later calls with that source or function can resume it. */
  keep(job: SavedJob, offeredTo: {origin: object; fn: object} | undefined): void {
    this.begin(job);
    this.#latestStopped = job;
    if (!offeredTo) return;
    offer(job, this.#bySource, offeredTo.origin);
    offer(job, this.#byFunction, offeredTo.fn).splice(MOST_PER_FUNCTION);
  }

  withdraw(job: SavedJob): void {
    for (const ref of job.lists.splice(0)) {
      const list = ref.deref();
      if (list?.includes(job)) list.splice(list.indexOf(job), 1);
    }
  }

  /** A run in progress carries on with what it has, but nothing resumes the job afterwards. */
  drop(job: SavedJob): void {
    job.isDropped = true;
    job.backing.clear();
    this.withdraw(job);
    this.#unfinished.delete(job.ref);
    this.#reaper.unregister(job.ref);
    if (this.#latestStopped === job) this.#latestStopped = undefined;
  }

  dropAll(): void {
    for (const ref of [...this.#unfinished]) {
      const job = ref.deref();
      if (job) this.drop(job);
    }
  }
}

function offer(job: SavedJob, lists: WeakMap<object, SavedJob[]>, owner: object): SavedJob[] {
  const list = lists.get(owner) ?? [];
  lists.set(owner, list);
  list.unshift(job);
  job.lists.push(new WeakRef(list));
  return list;
}

export const registry = new Registry();
