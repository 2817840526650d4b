import {aBoolean} from '../base/check.js';
import {noop} from '../base/is.js';
import type {ValueOf, IndexOf, Sequence} from '../data/labelled.js';
import {Entries, isPipeline, pairSource} from '../data/pipeline.js';
import {sourceOfValues} from '../data/source.js';
import type {Frame} from '../data/frame.js';
import {planRun, type Plan} from '../engine/plan.js';
import {preview} from '../jobs/named.js';
import {MemoryBacking} from '../stores/memory.js';
import type {OperatorOptions} from './checkpointed-map.js';
import {namedBacking} from './job.js';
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

/** With no options there is no checkpoint, so this only counts the entries. */
export function plan(source: Sequence): Promise<Omit<Plan, 'stale'>>;
/** A dry run of `safeApply`. Give `axis`, even where it is the default. */
export function plan<Row extends object, Index, Along extends Axis, Raw extends boolean = false, Args = undefined>(
  frame: Frame<Row, Index>,
  options: ApplyOptions<Along, Raw> & {axis: Along} & Options<
      NoInfer<Slice<Row, Index, Along, Raw>>,
      NoInfer<SliceLabel<Row, Index, Along>>,
      Args
    >,
): Promise<Plan>;
/** A dry run of `checkpointedMap` with `naAction: 'ignore'`. */
export function plan<Index, Value, Args = undefined>(
  pairs: AsyncIterable<readonly [Index, Value]> & {forEach: unknown},
  options: OperatorOptions<NonNullable<Value>, Index, Args> & {naAction: 'ignore'},
): Promise<Plan>;
/** A dry run of `checkpointedMap`, on a pipeline of pairs that was begun at `entries`. */
export function plan<Index, Value, Args = undefined>(
  pairs: AsyncIterable<readonly [Index, Value]> & {forEach: unknown},
  options?: OperatorOptions<Value, Index, Args>,
): Promise<Plan>;
/** A dry run of `safeMap` with `naAction: 'ignore'`. */
export function plan<Source extends Sequence, Args = undefined>(
  source: Source,
  options: OperatorOptions<NonNullable<ValueOf<Source>>, IndexOf<Source>, Args> & {naAction: 'ignore'},
): Promise<Plan>;
/** A dry run: what `safeMap` would reuse, call and spend with these options. It makes no call, and writes nothing. */
export function plan<Source extends Sequence, Args = undefined>(
  source: Source,
  options?: OperatorOptions<ValueOf<Source>, IndexOf<Source>, Args>,
): Promise<Plan>;
/** The same for a function that may have changed since the latest run, which `stale` then shows. */
export function plan<Source extends Sequence>(
  source: Source,
  fn: (value: never, context: never) => unknown,
  options?: OperatorOptions<never, never, unknown> & ApplyOptions,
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
