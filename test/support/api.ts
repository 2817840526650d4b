import {checkpointedMap, entries, Frame, safeApply, safeMap, toSeries} from '../../source/index.js';
import type {Context, Mapper, Options} from '../../source/index.js';

export function httpError(status: number, headers: Record<string, string> = {}): Error {
  return Object.assign(new Error(`HTTP ${status}`), {status, headers});
}

export type Api = {(value: number, context: Context): Promise<unknown>; calls: number[]; times: number[]};

/** Records each attempt and when it started. It answers with the value, unless `answer` throws or gives another. */
export function api(answer?: (value: number, context: Context) => unknown): Api {
  const fn: Api = async (value, context) => {
    fn.calls.push(value);
    fn.times.push(performance.now());
    return (await answer?.(value, context)) ?? value;
  };
  fn.calls = [];
  fn.times = [];
  return fn;
}

/** An answer for `api`: throws on the first attempts at these values, or at any. */
export function refuse(error: unknown, {times = 1, only}: {times?: number; only?: number[]} = {}) {
  return (value: number, {attempt}: Context): void => {
    if (attempt <= times && (only?.includes(value) ?? true)) throw error;
  };
}

/** The three ways to map, each over entries whose number `numberIn` gives. */
export const FORMS: Record<
  string,
  (values: number[], fn: Mapper<unknown, unknown>, options: Options) => Promise<{values: readonly unknown[]}>
> = {
  safeMap: (values, fn, options) => safeMap(values, fn, options),
  checkpointedMap: async (values, fn, options) => toSeries(entries(values).pipe(checkpointedMap(fn, options))),
  safeApply: (values, fn, options) => safeApply(new Frame({number: values}), fn, {...options, axis: 1}),
};

export function numberIn(entry: unknown): number {
  return typeof entry === 'number' ? entry : (entry as {number: number}).number;
}
