import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import {aBoolean} from '../base/check.js';
import type {Mapper} from '../calls/call.js';
import {pairSource, Pairs} from '../data/pipeline.js';
import {nameOf} from '../data/series.js';
import type {Entry} from '../data/source.js';
import type {Settings} from '../engine/settings.js';
import {Stream} from '../engine/stream.js';
import {jobMaker, seriesShaper} from './job.js';
import type {Given, IfIgnored, IfWritten, InfersNa, NaAction, PassedThrough} from './na.js';
import {readSettings, type AnyOptions, type Options} from './options.js';

/** The options of `checkpointedMap`. */
export type OperatorOptions<Value = unknown, Index = unknown, Args = undefined> = Options<Value, Index, Args> & {
  /** `false` yields in order of completion. Default: `true`. */
  ordered?: boolean | undefined;
};

type PairsOf<Index, Value> = AsyncIterable<readonly [Index, Value]>;

// The first half of each source lets a standalone operator keep the labels that it is later given. The second half
// lets an inline one infer its function's parameters from the pipeline.
type Operator<Value, Result, Index, Na> = <Label, Input>(
  source: PairsOf<Label, Input> & PairsOf<Index, Value | IfIgnored<NoInfer<Na>, null | undefined, never>>,
) => AsyncIterableX<[index: Label, value: Result | IfIgnored<NoInfer<Na>, PassedThrough<Input>, never>]>;

class Mapped extends Pairs<unknown, unknown> {
  constructor(private readonly begin: (signal: AbortSignal | undefined) => AsyncIterator<Entry>) {
    super();
  }

  [Symbol.asyncIterator](signal?: AbortSignal): AsyncIterator<Entry> {
    return this.begin(signal);
  }
}

/** `checkpointedMap` with `naAction: 'ignore'` and written type arguments. */
export function checkpointedMap<Value, Result, Index = unknown, Args = undefined, Seen = unknown>(
  this: Seen,
  fn: Mapper<NonNullable<Value>, Result, Index, Args>,
  options: OperatorOptions<NonNullable<Value>, Index, Args> & {naAction: 'ignore'},
  ...none: IfWritten<Seen>
): Operator<Value, Awaited<Result>, Index, 'ignore'>;
/**
 * A lazy ix operator from `[index, value]` pairs to `[index, result]` pairs. Each entry is looked up in the
 * checkpoint, scheduled, called, saved and put in order. Saved results are replayed in place, and iterating an
 * unfinished pipeline again resumes it.
 *
 * With `naAction: 'ignore'`, `null`, `undefined` and `NaN` pass through with no call.
 */
export function checkpointedMap<Value, Result, Index = unknown, Args = undefined, Na extends NaAction = undefined>(
  fn: Mapper<Given<Value, Na>, Result, Index, Args>,
  options?: OperatorOptions<Given<Value, Na>, Index, Args> & InfersNa<Na>,
): Operator<Value, Awaited<Result>, Index, Na>;
export function checkpointedMap(fn: unknown, options?: unknown): (pairs: never) => unknown {
  const settings = readSettings(fn, options as AnyOptions, {ordered: aBoolean});
  return operatorOf(settings, jobMaker(settings, options as AnyOptions));
}

export function operatorOf(
  settings: Settings,
  makeJob: ReturnType<typeof jobMaker>,
): (pairs: unknown) => AsyncIterable<Entry> {
  return (pairs) => {
    const source = pairSource(pairs);
    const {origin} = source;
    const caller = {origin, kind: 'map', isMethod: false, shaper: seriesShaper(nameOf(origin)), pipeline: {}};
    return new Mapped((signal) => new Stream({source, settings, job: makeJob(caller), signal}, caller.pipeline));
  };
}
