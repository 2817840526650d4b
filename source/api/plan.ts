import {aBoolean} from '../base/check.js';
import {noop} from '../base/is.js';
import {Book} from '../checkpoint/book.js';
import type {ValueOf, IndexOf, Sequence} from '../data/labelled.js';
import {Entries, isPipeline, pairSource} from '../data/pipeline.js';
import {sourceOfValues} from '../data/source.js';
import type {Frame} from '../data/frame.js';
import {planRun, type Plan} from '../engine/plan.js';
import {MemoryBacking} from '../stores/memory.js';
import type {OperatorOptions} from './checkpointed-map.js';
import {namedBacking} from './job.js';
import {readSettings, type AnyOptions, type Options} from './options.js';
import {APPLY_RULES, slicesOf, type ApplyOptions, type Axis, type Slice, type SliceLabel} from './safe-apply.js';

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
export async function plan(input: unknown, given?: unknown): Promise<Plan> {
  const options = given as (AnyOptions & ApplyOptions) | undefined;
  const settings = readSettings(noop, options, {ordered: aBoolean, ...APPLY_RULES});
  const isApply = options?.axis !== undefined || options?.raw !== undefined || options?.resultType !== undefined;
  const source = isApply ? slicesOf(input, options) : isPipeline(input) ? pairSource(input) : sourceOfValues(input);
  const named = namedBacking(options);
  const book = await Book.read(named && !options?.flush ? named : new MemoryBacking());
  const signal = AbortSignal.any([settings.signal, settings.stopSignal].filter((signal) => signal !== undefined));
  try {
    return await planRun(
      {[Symbol.asyncIterator]: () => new Entries(source)[Symbol.asyncIterator](signal)},
      book,
      settings,
    );
  } finally {
    await book.log.close();
  }
}
