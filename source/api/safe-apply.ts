import {aBoolean, oneOf, type Rule} from '../base/check.js';
import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import type {Mapper} from '../calls/call.js';
import type {ColumnOrder} from '../checkpoint/terms.js';
import {Assembler, sliceFrame, type ResultType} from '../data/axis.js';
import {foreignTable} from '../data/foreign/read.js';
import {Frame, type AnyRow, type ColumnName, type List, type RowOf} from '../data/frame.js';
import type {Name, Series} from '../data/series.js';
import type {Source} from '../data/source.js';
import {collect} from '../engine/collect.js';
import {digest} from '../values/canonical.js';
import {jobMaker} from './job.js';
import {readSettings, type AnyOptions, type Options} from './options.js';

export type Axis = 0 | 1 | 'index' | 'columns';
type ByRow = 1 | 'columns';

/** What `safeApply` adds to the options of `safeMap`. */
export type ApplyOptions<
  Along extends Axis = Axis,
  Raw extends boolean = boolean,
  Type extends ResultType | undefined = ResultType | undefined,
> = {
  /** `0` or `'index'` (the default) calls the function with each column, `1` or `'columns'` with each row. */
  axis?: Along | undefined;
  /** Pass plain arrays, not a Series or a row object. Default: `false`. */
  raw?: Raw | undefined;
  /**
   * By default Series results give a Frame, and anything else a Series. `'expand'` also unpacks arrays and plain
   * objects, `'reduce'` unpacks nothing, and `'broadcast'` keeps the frame's shape and labels.
   */
  resultType?: Type;
};

/** What the function is called with. */
export type Slice<Row, Index, Along, Raw> = Raw extends true
  ? Array<Row[keyof Row]>
  : Along extends ByRow
    ? Row
    : Series<Row[keyof Row], Index>;
export type SliceLabel<Row, Index, Along> = Along extends ByRow ? Index : ColumnName<Row>;

/** Objects that are never unpacked. A type cannot tell the instances of other classes from plain objects. */
type Whole =
  | Pick<Frame<object, unknown>, 'index' | 'toRows'>
  | Date
  | RegExp
  | URL
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | ((...args: never[]) => unknown);

type CellOf<Result> =
  Result extends Series<infer Cell, unknown>
    ? Cell
    : Result extends List<infer Cell>
      ? Cell
      : Result extends Whole
        ? Result
        : Result extends object
          ? Result[keyof Result]
          : Result;
type InnerLabel<Result, Index> =
  Result extends Series<unknown, infer Label>
    ? Label
    : Result extends List<unknown>
      ? Index | number
      : `${ColumnName<Result>}`;
type Unpacked<Row, Index, Along, Result> = Along extends ByRow
  ? Frame<RowOf<Result>, Index>
  : Frame<Record<ColumnName<Row>, CellOf<NonNullable<Result>> | null>, InnerLabel<NonNullable<Result>, Index>>;
type UnpackedBy<Type> = Type extends 'reduce' ? never : Type extends 'expand' ? object : Series<unknown, unknown>;

/** What `safeApply` resolves to. */
export type Applied<Row, Index, Along, Type, Result> = Type extends 'broadcast'
  ? Frame<Record<ColumnName<Row> & Name, CellOf<Result>>, Index>
  : [NonNullable<Result>] extends [Whole]
    ? Series<Result, SliceLabel<Row, Index, Along>>
    : [NonNullable<Result>] extends [UnpackedBy<Type>]
      ? Unpacked<Row, Index, Along, Result>
      : Series<Result, SliceLabel<Row, Index, Along>>;

export const APPLY_RULES: Record<keyof ApplyOptions, Rule> = {
  axis: oneOf(0, 1, 'index', 'columns'),
  raw: aBoolean,
  resultType: oneOf('expand', 'reduce', 'broadcast'),
};

/** Calls `fn` with each column or row of a frame. If it rejects, calling it again carries on with what is left. */
export function safeApply<
  Row extends object,
  Index,
  Result,
  Along extends Axis = 0,
  Raw extends boolean = false,
  Type extends ResultType | undefined = undefined,
  Args = undefined,
>(
  frame: Frame<Row, Index>,
  fn: Mapper<NoInfer<Slice<Row, Index, Along, Raw>>, Result, NoInfer<SliceLabel<Row, Index, Along>>, Args>,
  options?: ApplyOptions<Along, Raw, Type> &
    Options<NoInfer<Slice<Row, Index, Along, Raw>>, NoInfer<SliceLabel<Row, Index, Along>>, Args>,
): Promise<Applied<Row, Index, Along, Type, Awaited<Result>>>;
export function safeApply(frame: unknown, fn: unknown, options?: unknown): Promise<unknown> {
  return applyToFrame(frame, fn, options as AnyOptions, false);
}

export async function applyToFrame(
  frame: unknown,
  fn: unknown,
  options: (AnyOptions & ApplyOptions) | undefined,
  isMethod: boolean,
): Promise<unknown> {
  const given = readSettings(fn, options, APPLY_RULES);
  const source = slicesOf(frame, options);
  const settings = {...given, columnOrder: columnOrderOf(frame, options)};
  const shaper = new Assembler(frame as Frame<AnyRow, unknown>, isByRow(options), options?.resultType);
  const kind = isByRow(options) ? 'rows' : 'columns';
  const job = jobMaker(settings, options)({origin: source.origin, kind, isMethod, shaper});
  return collect({source, settings, job}, shaper);
}

export function slicesOf(frame: unknown, options: ApplyOptions | undefined): Source {
  if (frame instanceof Frame)
    return sliceFrame(frame as Frame<AnyRow, unknown>, isByRow(options), options?.raw ?? false);
  if (foreignTable(frame))
    throw new CheckpointedError(
      'INVALID_SOURCE',
      "Expected a Frame, got another library's table. Use Frame.from(table).",
    );
  throw new CheckpointedError(
    'INVALID_SOURCE',
    `Expected a Frame, got ${describe(frame)}. Make one with Frame.from(rows), or use safeMap.`,
  );
}

/** Call it once `slicesOf` has accepted the frame. */
export function columnOrderOf(input: unknown, options: ApplyOptions | undefined): ColumnOrder | undefined {
  if (!isByRow(options)) return undefined;
  const frame = input as Frame<AnyRow, unknown>;
  const assembler = new Assembler(frame, true, 'broadcast');
  return {
    digest: Number.parseInt(digest(JSON.stringify(frame.columns.map(String))).slice(0, 8), 16) || 1,
    matters: options?.resultType === 'broadcast',
    isList: (result) => assembler.isList(result),
  };
}

function isByRow(options: ApplyOptions | undefined): boolean {
  return options?.axis === 1 || options?.axis === 'columns';
}
