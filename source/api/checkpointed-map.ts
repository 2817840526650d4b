import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import {aBoolean} from '../base/check.js';
import type {Mapper} from '../calls/call.js';
import {pairSource, Pairs} from '../data/pipeline.js';
import {nameOf} from '../data/series.js';
import type {Entry} from '../data/source.js';
import type {Settings} from '../engine/settings.js';
import {Stream} from '../engine/stream.js';
import {jobMaker, seriesShaper} from './job.js';
import {readSettings, type AnyOptions, type Options} from './options.js';

/** The options of `checkpointedMap`. */
export type OperatorOptions<Value = unknown, Index = unknown, Args = undefined> = Options<Value, Index, Args> & {
  /** `false` yields in order of completion. Default: `true`. */
  ordered?: boolean | undefined;
};

/** The values that `naAction: 'ignore'` passes through. `NaN` has no type of its own. */
export type PassedThrough<Value> = Extract<Value, null | undefined> | (number extends Value ? number : never);

type PairsOf<Index, Value> = AsyncIterable<readonly [Index, Value]>;

// The first half of each source lets a standalone operator keep the labels that it is later given. The second half
// lets an inline one infer its function's parameters from the pipeline.
type Operator<Value, Result, Index> = <Label>(
  source: PairsOf<Label, unknown> & PairsOf<Index, Value>,
) => AsyncIterableX<[index: Label, value: Result]>;
type LenientOperator<Value, Result, Index> = <Label, Given>(
  source: PairsOf<Label, Given> & PairsOf<Index, Value | null | undefined>,
) => AsyncIterableX<[index: Label, value: Result | PassedThrough<Given>]>;

class Mapped extends Pairs<unknown, unknown> {
  constructor(private readonly begin: (signal: AbortSignal | undefined) => AsyncIterator<Entry>) {
    super();
  }

  [Symbol.asyncIterator](signal?: AbortSignal): AsyncIterator<Entry> {
    return this.begin(signal);
  }
}

/**
 * A lazy ix operator from `[index, value]` pairs to `[index, result]` pairs. Each entry is looked up in the
 * checkpoint, scheduled, called, saved and put in order. Saved results are replayed in place, and iterating an
 * unfinished pipeline again resumes it.
 *
 * With `naAction: 'ignore'`, `null`, `undefined` and `NaN` pass through with no call.
 */
export function checkpointedMap<Value, Result, Index = unknown, Args = undefined>(
  fn: Mapper<NonNullable<Value>, Result, Index, Args>,
  options: OperatorOptions<NonNullable<Value>, Index, Args> & {naAction: 'ignore'},
): LenientOperator<Value, Awaited<Result>, Index>;
/**
 * A lazy ix operator from `[index, value]` pairs to `[index, result]` pairs. Each entry is looked up in the
 * checkpoint, scheduled, called, saved and put in order. Saved results are replayed in place, and iterating an
 * unfinished pipeline again resumes it.
 */
export function checkpointedMap<Value, Result, Index = unknown, Args = undefined>(
  fn: Mapper<Value, Result, Index, Args>,
  options?: OperatorOptions<Value, Index, Args>,
): Operator<Value, Awaited<Result>, Index>;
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
