import {AsyncLocalStorage, type AsyncResource} from 'node:async_hooks';
import {hasHiddenText} from '../base/is.js';
import {warn} from '../base/warn.js';
import {Closures} from '../definition/closures.js';
import {Comparison, type Difference} from '../definition/compare.js';
import {Inspector} from '../definition/inspector.js';
import {textOf} from '../definition/members.js';
import {shown} from '../definition/names.js';
import {Shared} from '../definition/shared.js';
import type {Offer, SavedJob} from './registry.js';

/** An earlier job that a call may be a second try at. */
export type Candidate = {readonly offer: Offer; readonly isSourceNew: boolean};

export type Newcomer = {
  readonly fn: object;
  readonly context: AsyncResource;
  /** The method form resumes with any function, so that one can be mended in a REPL. */
  readonly takesAnyFunction: boolean;
  readonly isQuiet: boolean;
};

/** How a candidate's function and context stand to the newcomer's. */
type Verdict =
  | {readonly kind: 'same'; readonly reassigned: readonly string[]}
  | {readonly kind: 'sameText' | 'otherText'}
  | {readonly kind: 'otherCaptures'; readonly difference: Difference};

/** The job that a call resumes, if any. Candidates are given best first. */
export function recognise(candidates: readonly Candidate[], newcomer: Newcomer): SavedJob | undefined {
  if (candidates.length === 0) return undefined;
  const verdicts =
    Inspector.use((inspector) => judgeByCaptures(candidates, newcomer, new Closures(inspector))) ??
    candidates.map(({offer}) => judgeByText(offer, newcomer));
  const order = ['same', 'sameText', ...(newcomer.takesAnyFunction ? ['otherText'] : []), 'otherCaptures'];
  const place = order.map((kind) => verdicts.findIndex((verdict) => verdict.kind === kind)).find((at) => at >= 0);
  if (place === undefined) return undefined;
  if (!newcomer.isQuiet) explain(candidates[place], verdicts[place], newcomer.fn);
  return verdicts[place].kind === 'otherCaptures' ? undefined : candidates[place].offer.job;
}

/** The strings that a function can reach now, to be compared when its job is resumed. */
export function stringsOf(fn: object): Offer['strings'] {
  return Inspector.use((inspector) => new Shared(fn, new Closures(inspector)).strings);
}

/** Stops at the first that is the same. */
function judgeByCaptures(candidates: readonly Candidate[], newcomer: Newcomer, closures: Closures): Verdict[] {
  let shared: Shared | undefined;
  const judge = (offer: Offer): Verdict => {
    const inFunction = Comparison.of(offer.fn, newcomer.fn, '', closures);
    const isOtherText = inFunction?.name === '';
    if (isOtherText && !newcomer.takesAnyFunction) return {kind: 'otherText'};
    if (inFunction && !isOtherText) return {kind: 'otherCaptures', difference: inFunction};
    shared ??= new Shared(newcomer.fn, closures);
    for (const [storage, name] of shared.storages) {
      const [then, now] = [offer, newcomer].map(({context}) =>
        context.runInAsyncScope(AsyncLocalStorage.prototype.getStore, storage),
      );
      if (Comparison.of(then, now, name, closures)) return {kind: 'otherCaptures', difference: {name}};
    }
    if (isOtherText) return {kind: 'otherText'};
    const reassigned = [...shared.strings].filter(([name, now]) => (offer.strings?.get(name) ?? now) !== now);
    return {kind: 'same', reassigned: reassigned.map(([name]) => name)};
  };
  const verdicts: Verdict[] = [];
  for (const {offer} of candidates) if (verdicts.at(-1)?.kind !== 'same') verdicts.push(judge(offer));
  return verdicts;
}

function judgeByText(offer: Offer, {fn}: Newcomer): Verdict {
  if (offer.fn === fn) return {kind: 'same', reassigned: []};
  // Bound and native functions all read the same.
  return {kind: !hasHiddenText(fn) && textOf(offer.fn) === textOf(fn) ? 'sameText' : 'otherText'};
}

function explain({offer: {job}, isSourceNew}: Candidate, verdict: Verdict, fn: object): void {
  const warnOnce = (code: Parameters<typeof warn>[0], message: string, about = message): void => {
    if (!job.warnedOf.has(about)) warn(code, message);
    job.warnedOf.add(about);
  };
  if (verdict.kind === 'otherCaptures') {
    const {name, isHidden} = verdict.difference;
    return warnOnce(
      'NOT_RESUMED',
      isHidden
        ? 'Starting a new job instead of resuming an unfinished one, because its new arrow function uses `this`, which cannot be compared. ' +
            'To resume, pass the same function object each time, or copy `this` to a variable and use that.'
        : `Starting a new job instead of resuming an unfinished one, because ${shown(name)} differs. ` +
            'If the calls are unrelated, pass `checkpoint: false`, or put what varies in `args`.',
    );
  }
  if (verdict.kind !== 'same') {
    return warnOnce(
      'FUNCTION_CHANGED',
      'Resuming an unfinished job with a new function, whose code or captured variables may differ. ' +
        'Pass `flush: true` to start over, or put what varies in `args`.',
      textOf(fn),
    );
  }
  if (verdict.reassigned.length > 0) {
    warn(
      'FUNCTION_CHANGED',
      `Resuming an unfinished job, though ${[...new Set(verdict.reassigned.map(shown))].join(', ')} changed since it stopped. ` +
        'Its earlier results are reused. Pass `flush: true` to start over, or put what varies in `args`.',
    );
  }
  if (isSourceNew) {
    warnOnce(
      'SOURCE_CHANGED',
      'Resuming an unfinished job on a new source that starts with the same value. Results for equal values are reused. ' +
        'If the calls are unrelated, as in a server or a poller, pass `checkpoint: false`.',
    );
  }
}
