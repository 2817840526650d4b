import {judgeByCaptures} from '#platform/jobs';
import {hasHiddenText, textOf} from '../base/is.js';
import {warn} from '../base/warn.js';
import type {Difference} from '../definition/compare.js';
import {shown} from '../definition/names.js';
import type {Offer, SavedJob} from './registry.js';

/** An earlier job that a call may be a second try at. */
export type Candidate = {readonly offer: Offer; readonly isSourceNew: boolean};

export type Newcomer = {
  readonly fn: object;
  readonly context: Offer['context'];
  /** The method form resumes with any function, so that one can be mended in a REPL. */
  readonly takesAnyFunction: boolean;
  readonly isQuiet: boolean;
};

/** How a candidate's function and context stand to the newcomer's. */
export type Verdict =
  | {readonly kind: 'same'; readonly reassigned: readonly string[]}
  | {readonly kind: 'sameText' | 'otherText'}
  | {readonly kind: 'otherCaptures'; readonly difference: Difference};

/** The job that a call resumes, if any. Candidates are given best first. */
export function recognise(candidates: readonly Candidate[], newcomer: Newcomer): SavedJob | undefined {
  if (candidates.length === 0) return undefined;
  const verdicts = judgeByCaptures(candidates, newcomer) ?? candidates.map(({offer}) => judgeByText(offer, newcomer));
  const order = ['same', 'sameText', ...(newcomer.takesAnyFunction ? ['otherText'] : []), 'otherCaptures'];
  const place = order.map((kind) => verdicts.findIndex((verdict) => verdict.kind === kind)).find((at) => at >= 0);
  if (place === undefined) return undefined;
  if (!newcomer.isQuiet) explain(candidates[place], verdicts[place], newcomer.fn);
  return verdicts[place].kind === 'otherCaptures' ? undefined : candidates[place].offer.job;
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
