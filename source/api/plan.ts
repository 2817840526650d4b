import {aBoolean} from '../base/check.js';
import {noop} from '../base/is.js';
import type {ResultType} from '../data/axis.js';
import type {ValueOf, IndexOf, Sequence} from '../data/labelled.js';
import {Entries, isPipeline, pairSource} from '../data/pipeline.js';
import {sourceOfValues} from '../data/source.js';
import type {Frame} from '../data/frame.js';
import {planRun, type Plan} from '../engine/plan.js';
import {preview} from '../jobs/named.js';
import {MemoryBacking} from '../stores/memory.js';
import type {OperatorOptions} from './checkpointed-map.js';
import {namedBacking} from './job.js';
import type {Given, IfWritten, InfersNa, NaAction} from './na.js';
import {readSettings, type AnyOptions, type Options} from './options.js';
import {
  APPLY_RULES,
  columnOrderOf,
  slicesOf,
  type ApplyOptions,
  type Axis,
  type Slice,
  type SliceLabel,
} from './safe-apply.js';

/** The index and value that the options' functions are given. */
type EntryOf<Source, Along, Raw> = [Along, Source] extends [Axis, Frame<infer Row, infer Index>]
  ? [SliceLabel<Row, Index, Along>, Slice<Row, Index, Along, Raw>]
  : Source extends Pipeline<infer Index, infer Value>
    ? [Index, Value]
    : [IndexOf<Source>, ValueOf<Source>];

type Pipeline<Index, Value> = AsyncIterable<readonly [Index, Value]> & {forEach: unknown};
type Ignoring<Value, Index, Args> = OperatorOptions<NonNullable<Value>, Index, Args> & {naAction: 'ignore'};

/** A dry run of `safeApply`, with written type arguments. */
export function plan<
  Row extends object,
  Index,
  Along extends Axis,
  Raw extends boolean = false,
  Args = undefined,
  Seen = unknown,
>(
  this: Seen,
  frame: Frame<Row, Index>,
  options: ApplyOptions<Along, Raw> & {axis: Along} & Options<
      Slice<Row, Index, Along, Raw>,
      SliceLabel<Row, Index, Along>,
      Args
    >,
  ...none: IfWritten<Seen>
): Promise<Plan>;
/** A dry run of `checkpointedMap` with `naAction: 'ignore'` and written type arguments. */
export function plan<Index, Value, Args = undefined, Seen = unknown>(
  this: Seen,
  pairs: Pipeline<Index, Value>,
  options: Ignoring<Value, Index, Args>,
  ...none: IfWritten<Seen>
): Promise<Plan>;
/** A dry run of `checkpointedMap`, with written type arguments. */
export function plan<Index, Value, Args = undefined, Seen = unknown>(
  this: Seen,
  pairs: Pipeline<Index, Value>,
  ...rest: [options: OperatorOptions<Value, Index, Args> | void, ...IfWritten<Seen>]
): Promise<Plan>;
/** A dry run of `safeMap` with `naAction: 'ignore'` and written type arguments. */
export function plan<Source extends Sequence, Args = undefined, Seen = unknown>(
  this: Seen,
  source: Source,
  options: Ignoring<ValueOf<Source>, IndexOf<Source>, Args>,
  ...none: IfWritten<Seen>
): Promise<Plan>;
/** A dry run of `safeMap`, with written type arguments. */
export function plan<Source extends Sequence, Args = undefined, Seen = unknown>(
  this: Seen,
  source: Source,
  ...rest: [options: OperatorOptions<ValueOf<Source>, IndexOf<Source>, Args> | void, ...IfWritten<Seen>]
): Promise<Plan>;
/** With no options there is no checkpoint, so this only counts the entries. */
export function plan(source: Sequence): Promise<Omit<Plan, 'stale'>>;
/**
 * A dry run: what a run would reuse, call and spend with these options. It makes no call, and writes nothing. For
 * `safeApply`, give `axis`. For `checkpointedMap`, give the pipeline up to it.
 */
export function plan<
  Source extends Sequence,
  Args = undefined,
  Along extends Axis | undefined = undefined,
  Raw extends boolean = false,
  Na extends NaAction = undefined,
>(
  source: Source,
  options:
    | (OperatorOptions<
        NoInfer<Given<EntryOf<Source, Along, Raw>[1], Na>>,
        NoInfer<EntryOf<Source, Along, Raw>[0]>,
        Args
      > & {axis?: Along; raw?: Raw; resultType?: ResultType | undefined} & InfersNa<Na>)
    | undefined,
): Promise<Plan>;
/** The same for a function that may have changed since the latest run, which `stale` then shows. */
export function plan<Source extends Sequence>(
  source: Source,
  fn: (value: never, context: never) => unknown,
  options: OperatorOptions<never, never, unknown> & ApplyOptions,
): Promise<Plan>;
export async function plan(input: unknown, second?: unknown, third?: unknown): Promise<Plan> {
  const fn = typeof second === 'function' ? second : undefined;
  const options = (fn ? third : second) as (AnyOptions & ApplyOptions) | undefined;
  const given = readSettings(noop, options, {ordered: aBoolean, ...APPLY_RULES});
  const isApply = options?.axis !== undefined || options?.raw !== undefined || options?.resultType !== undefined;
  const source = isApply ? slicesOf(input, options) : isPipeline(input) ? pairSource(input) : sourceOfValues(input);
  const settings = {...given, columnOrder: columnOrderOf(input, options)};
  const named = namedBacking(options);
  const signal = AbortSignal.any([settings.signal, settings.stopSignal].filter((signal) => signal !== undefined));
  const pairs = {[Symbol.asyncIterator]: () => new Entries(source)[Symbol.asyncIterator](signal)};
  const backing = named && !options?.flush ? named : new MemoryBacking();
  return preview(backing, fn, settings.onChange, (checkpoint) => planRun(pairs, checkpoint, settings));
}
