import type {Mapper} from '../calls/call.js';
import type {IndexOf, Sequence, ValueOf} from '../data/labelled.js';
import {valueSource} from '../data/pipeline.js';
import {nameOf, type Series} from '../data/series.js';
import {collect} from '../engine/collect.js';
import {jobMaker, seriesShaper} from './job.js';
import type {Given, IfIgnored, IfWritten, InfersNa, NaAction, PassedThrough} from './na.js';
import {readSettings, type AnyOptions, type Options} from './options.js';

/** `safeMap` with `naAction: 'ignore'` and written type arguments. */
export function safeMap<Source extends Sequence, Result, Args = undefined, Seen = unknown>(
  this: Seen,
  source: Source,
  fn: Mapper<NonNullable<ValueOf<Source>>, Result, IndexOf<Source>, Args>,
  options: Options<NonNullable<ValueOf<Source>>, IndexOf<Source>, Args> & {naAction: 'ignore'},
  ...none: IfWritten<Seen>
): Promise<Series<Awaited<Result> | PassedThrough<ValueOf<Source>>, IndexOf<Source>>>;
/**
 * Maps `fn` over a Series, a Frame's rows, a Map or any iterable, and resolves to a Series with the source's labels
 * and name. If it rejects, calling it again carries on with what is left.
 *
 * With `naAction: 'ignore'`, `null`, `undefined` and `NaN` pass through with no call.
 */
export function safeMap<Source extends Sequence, Result, Args = undefined, Na extends NaAction = undefined>(
  source: Source,
  fn: Mapper<NoInfer<Given<ValueOf<Source>, Na>>, Result, IndexOf<Source>, Args>,
  options?: Options<NoInfer<Given<ValueOf<Source>, Na>>, IndexOf<Source>, Args> & InfersNa<Na>,
): Promise<Series<Awaited<Result> | IfIgnored<Na, PassedThrough<ValueOf<Source>>, never>, IndexOf<Source>>>;
export function safeMap(source: unknown, fn: unknown, options?: unknown): Promise<unknown> {
  return mapToSeries(source, fn, options as AnyOptions, false);
}

export async function mapToSeries(
  input: unknown,
  fn: unknown,
  options: AnyOptions | undefined,
  isMethod: boolean,
): Promise<unknown> {
  const source = valueSource(input, 'safeMap');
  const settings = readSettings(fn, options);
  const shaper = seriesShaper(nameOf(input));
  const job = jobMaker(settings, options)({origin: source.origin, kind: 'map', isMethod, shaper});
  return collect({source, settings, job}, shaper);
}
