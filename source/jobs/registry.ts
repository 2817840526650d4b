import type {AsyncResource} from 'node:async_hooks';
import type {Shaper} from '../engine/collect.js';
import {MemoryBacking} from '../stores/memory.js';

const MOST_PER_FUNCTION = 16;
const MOST_PER_SOURCE = 32;
const MOST_IN_ALL = 1000;

/** What a source's first value, or `args`, is recognised by. */
export type Likeness = {readonly digest: string | undefined; readonly identity: number | undefined};

/** An unnamed job. It holds neither its source nor its function, so that it can go when they do. */
export class SavedJob {
  readonly backing = new MemoryBacking();
  readonly ref = new WeakRef(this);
  shaper!: Shaper;
  args!: Likeness;
  opening: Likeness | undefined;
  /** Set while a run has the job. */
  lease: symbol | undefined;
  readonly warnedOf = new Set<string>();
  isDropped = false;
  /** The lists that offer it for resuming. */
  lists: Array<WeakRef<Offer[]>> = [];

  constructor(readonly kind: string) {}
}

/** A job, with what a later call is compared to. Only its source, function and pipeline hold this. */
export type Offer = {
  readonly job: SavedJob;
  readonly fn: object;
  /** The async context of the call, and so the store of each AsyncLocalStorage. */
  readonly context: AsyncResource | undefined;
  /** The captured strings, by name, when the run threw. */
  strings?: ReadonlyMap<string, string> | undefined;
};

/** The unfinished unnamed jobs of this process. */
class Registry {
  readonly #bySource = new WeakMap<object, Offer[]>();
  readonly #byFunction = new WeakMap<object, Offer[]>();
  /** Oldest first. */
  readonly #unfinished = new Set<WeakRef<SavedJob>>();
  readonly #reaper = new FinalizationRegistry<WeakRef<SavedJob>>((ref) => this.#unfinished.delete(ref));
  /** The one job held strongly, so that its results can still be looked at. */
  #latestStopped: SavedJob | undefined;

  get latest(): SavedJob | undefined {
    return [...this.#unfinished].findLast((ref) => ref.deref())?.deref();
  }

  /** Jobs that threw and that no run has, latest first. */
  ofSource(source: object): readonly Offer[] {
    return this.#bySource.get(source) ?? [];
  }

  ofFunction(fn: object): readonly Offer[] {
    return this.#byFunction.get(fn) ?? [];
  }

  begin(job: SavedJob): void {
    if (!this.#unfinished.delete(job.ref)) this.#reaper.register(job, job.ref, job.ref);
    this.#unfinished.add(job.ref);
  }

  /** Keeps an unfinished job, at the cost of the oldest if there are too many. */
  keep(job: SavedJob): void {
    this.begin(job);
    this.#latestStopped = job;
    for (const ref of this.#unfinished) {
      if (this.#unfinished.size <= MOST_IN_ALL) break;
      const oldest = ref.deref();
      if (!oldest) this.#unfinished.delete(ref);
      else if (oldest.lease === undefined && oldest !== job) this.drop(oldest);
    }
  }

  /** Lets later calls with that source or function resume the job. */
  offer(offer: Offer, origin: object): void {
    enlist(offer, this.#bySource, origin, MOST_PER_SOURCE);
    enlist(offer, this.#byFunction, offer.fn, MOST_PER_FUNCTION);
  }

  withdraw(job: SavedJob): void {
    for (const ref of job.lists.splice(0)) {
      const list = ref.deref() ?? [];
      const place = list.findIndex((offer) => offer.job === job);
      if (place >= 0) list.splice(place, 1);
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

function enlist(offer: Offer, lists: WeakMap<object, Offer[]>, owner: object, most: number): void {
  const list = lists.get(owner) ?? [];
  lists.set(owner, list);
  list.unshift(offer);
  list.splice(most);
  offer.job.lists.push(new WeakRef(list));
}

export const registry = new Registry();
