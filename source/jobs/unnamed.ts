import {currentContext, stringsOf} from '#platform/jobs';
import {isObject, noop} from '../base/is.js';
import type {Writer} from '../checkpoint/log.js';
import type {Shaper} from '../engine/collect.js';
import type {Ending} from '../engine/ending.js';
import type {Job, OpenJob, Settings} from '../engine/settings.js';
import {MemoryBacking} from '../stores/memory.js';
import {canonical, digest} from '../values/canonical.js';
import {identityOf} from '../base/identity.js';
import {openForRun} from './named.js';
import {recognise, type Candidate} from './recognise.js';
import {registry, SavedJob, type Likeness, type Offer} from './registry.js';

/** What a call says about itself, by which it may be recognised as an earlier job. */
export type Caller = {
  /** The function as the user wrote it. */
  readonly fn: object;
  readonly origin: object;
  /** Keeps a frame's jobs by row and by column apart. */
  readonly kind: string;
  readonly isMethod: boolean;
  readonly flush: boolean;
  readonly shaper: Shaper;
  /** Lets a pipeline find its own job again, even after a `break`. */
  readonly pipeline?: {offer?: Offer | undefined};
};

/** One run's claim on a job that lives in memory. */
export class UnnamedJob implements Job {
  readonly isNamed = false;
  #offer: Offer | undefined;
  /** Keeps the caller's async context at hand, so that no capture need be read unless the run fails. */
  readonly #context = currentContext();
  /** Stands for this run in the job, which must not hold the run itself. */
  readonly #lease = Symbol('lease');

  constructor(
    private readonly caller: Caller,
    private readonly settings: Pick<Settings, 'key' | 'args'>,
  ) {}

  open(writer: Writer, first: {index: unknown; value: unknown} | undefined): Promise<OpenJob> {
    const {fn, kind, isMethod, flush, shaper, pipeline} = this.caller;
    const {key} = this.settings;
    const args = likenessOf(this.settings.args);
    const opening = first && likenessOf(first.value, key && (() => key(first.value, first.index)));
    const context = this.#context;
    const newcomer = {fn, context, takesAnyFunction: isMethod, isQuiet: flush};
    const job = recognise(this.#candidates(args, opening), newcomer) ?? new SavedJob(kind);
    this.#offer = {job, fn, context};
    registry.withdraw(job);
    job.lease = this.#lease;
    job.args = args;
    job.opening = opening;
    job.shaper = shaper;
    registry.begin(job);
    if (pipeline) pipeline.offer = this.#offer;
    return openForRun(job.backing, writer, {flush: flush ? () => job.backing.clear() : undefined});
  }

  conclude(kind: Ending['kind']): void {
    const offer = this.#offer;
    if (offer?.job.lease !== this.#lease) return;
    const {job} = offer;
    job.lease = undefined;
    if (kind === 'finished' || job.isDropped) return registry.drop(job);
    registry.keep(job);
    if (kind !== 'threw') return;
    offer.strings = stringsOf(offer.fn);
    registry.offer(offer, this.caller.origin);
  }

  #candidates(args: Likeness, opening: Likeness | undefined): Candidate[] {
    const {fn, origin, kind, pipeline} = this.caller;
    const isFree = ({job}: Offer): boolean =>
      !job.isDropped && (job.lease === undefined || job.backing.writer?.isIdle !== false);
    const own = pipeline?.offer && isFree(pipeline.offer) ? [pipeline.offer] : [];
    // Runs that differ in `args` must neither take each other's job nor drop it.
    const fits = ({job}: Offer): boolean => job.kind === kind && areAlike(job.args, args);
    const ofSource = registry.ofSource(origin).filter(fits);
    const ofFunction = registry.ofFunction(fn).filter((offer) => fits(offer) && areAlike(offer.job.opening, opening));
    const offers = new Set([...own, ...ofSource.filter((offer) => offer.fn === fn), ...ofFunction, ...ofSource]);
    return [...offers].map((offer) => ({offer, isSourceNew: !own.includes(offer) && !ofSource.includes(offer)}));
  }
}

/** For `checkpoint: false`. It finds no earlier job, and no later run finds it. */
export function throwawayJob(): Job {
  return {isNamed: false, open: (writer) => openForRun(new MemoryBacking(), writer, {}), conclude: noop};
}

function likenessOf(value: unknown, subject = (): unknown => value): Likeness {
  const identity = isObject(value) ? identityOf(value) : undefined;
  try {
    return {identity, digest: digest(canonical(subject(), true))};
  } catch {
    // The look-up reports this, and says where.
    return {identity, digest: undefined};
  }
}

/** By identity too, since the function may have changed the object. */
function areAlike(left: Likeness | undefined, right: Likeness | undefined): boolean {
  if (!left || !right) return false;
  return (
    (left.digest !== undefined && left.digest === right.digest) ||
    (left.identity !== undefined && left.identity === right.identity)
  );
}
