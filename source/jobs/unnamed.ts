import {isObject} from '../base/is.js';
import {warn} from '../base/warn.js';
import type {Holder} from '../checkpoint/log.js';
import type {Shaper} from '../engine/collect.js';
import type {Ending, Job, OpenJob, Settings} from '../engine/settings.js';
import {canonical, digest} from '../values/canonical.js';
import {identityOf} from '../values/identity.js';
import {openForRun} from './named.js';
import {registry, SavedJob, type Likeness} from './registry.js';
import {signatureOf} from './signature.js';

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
  readonly pipeline?: {job?: SavedJob | undefined};
};

/** One run's claim on a job that lives in memory. */
export class UnnamedJob implements Job {
  readonly isNamed = false;
  #job: SavedJob | undefined;
  /** Stands for this run in the job, which must not hold the run itself. */
  readonly #lease = Symbol('lease');

  constructor(
    private readonly caller: Caller,
    private readonly settings: Pick<Settings, 'key' | 'args'>,
  ) {}

  open(holder: Holder, first: {index: unknown; value: unknown} | undefined): Promise<OpenJob> {
    const {fn, kind, flush, shaper, pipeline} = this.caller;
    const {key} = this.settings;
    const args = likenessOf(this.settings.args);
    const opening = first && likenessOf(first.value, key && (() => key(first.value, first.index)));
    const job = (this.#job = this.#recognise(args, opening) ?? new SavedJob(kind));
    registry.withdraw(job);
    job.lease = this.#lease;
    job.signature = signatureOf(fn);
    job.args = args;
    job.opening = opening;
    job.shaper = shaper;
    registry.begin(job);
    if (pipeline) pipeline.job = job;
    return openForRun(job.backing, holder, {flush: flush ? () => job.backing.clear() : undefined});
  }

  conclude(kind: Ending['kind']): void {
    const job = this.#job;
    if (job?.lease !== this.#lease) return;
    job.lease = undefined;
    if (kind === 'finished' || job.isDropped) registry.drop(job);
    else registry.keep(job, kind === 'threw' ? this.caller : undefined);
  }

  #recognise(args: Likeness, opening: Likeness | undefined): SavedJob | undefined {
    const {fn, origin, kind, isMethod, flush, pipeline} = this.caller;
    const own = pipeline?.job;
    if (own && !own.isDropped && (own.lease === undefined || own.backing.holder?.isIdle !== false)) return own;
    const signature = signatureOf(fn);
    // Runs that differ in `args` must neither take each other's job nor drop it.
    const hasArgs = (job: SavedJob): boolean => areAlike(job.args, args);
    const ofSource = registry.ofSource(origin, kind).filter(hasArgs);
    const exact =
      ofSource.find((job) => job.signature.identity === signature.identity) ??
      registry.ofFunction(fn, kind).find((job) => hasArgs(job) && areAlike(job.opening, opening));
    if (exact) return exact;
    const trusted =
      ofSource.find((job) => signature.matchesByText && job.signature.text === signature.text) ??
      (isMethod ? ofSource[0] : undefined);
    if (trusted && !flush && trusted.warnedOfText !== signature.text) {
      trusted.warnedOfText = signature.text;
      warn(
        'FUNCTION_CHANGED',
        'Resuming an unfinished job with a new function, whose code or captured variables may differ. ' +
          'Pass `flush: true` to start over, or put what varies in `args`.',
      );
    }
    return trusted;
  }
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
