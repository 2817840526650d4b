import {aFunction, oneOf} from '../base/check.js';
import type {Mapper} from '../calls/call.js';
import type {ResultType} from '../data/axis.js';
import {Frame, type AnyRow} from '../data/frame.js';
import {Series} from '../data/series.js';
import {registry} from '../jobs/registry.js';
import {listeners, type FailureListener} from './listeners.js';
import type {Given, IfIgnored, IfWritten, InfersNa, NaAction, PassedThrough} from './na.js';
import type {AnyOptions, Options} from './options.js';
import {applyToFrame, type Applied, type ApplyOptions, type Axis, type Slice, type SliceLabel} from './safe-apply.js';
import {mapToSeries} from './safe-map.js';

declare module '../data/series.js' {
  interface Series<Value, Index> {
    /** `safeMap` with `naAction: 'ignore'` and written type arguments. */
    safeMap<Self extends Series<unknown, unknown>, Result, Args = undefined, Seen = unknown>(
      this: Self & {name: Seen},
      fn: Mapper<NonNullable<Value>, Result, Index, Args>,
      options: Options<NonNullable<Value>, Index, Args> & {naAction: 'ignore'},
      ...none: IfWritten<Seen>
    ): Promise<Series<Awaited<Result> | PassedThrough<Self['values'][number]>, Index>>;
    /** `safeMap(this, fn, options)`, once `checkpoints.enable()` has been called. It resumes with any function. */
    safeMap<
      Result,
      Args = undefined,
      Na extends NaAction = undefined,
      Self extends Series<unknown, unknown> = Series<unknown, unknown>,
    >(
      this: Self,
      fn: Mapper<NoInfer<Given<Value, Na>>, Result, Index, Args>,
      options?: Options<NoInfer<Given<Value, Na>>, Index, Args> & InfersNa<Na>,
    ): Promise<Series<Awaited<Result> | IfIgnored<Na, PassedThrough<Self['values'][number]>, never>, Index>>;
  }
}

declare module '../data/frame.js' {
  interface Frame<Row, Index> {
    /** `safeApply(this, fn, options)`, once `checkpoints.enable()` has been called. It resumes with any function. */
    safeApply<
      Result,
      Along extends Axis = 0,
      Raw extends boolean = false,
      Type extends ResultType | undefined = undefined,
      Args = undefined,
    >(
      fn: Mapper<NoInfer<Slice<Row, Index, Along, Raw>>, Result, NoInfer<SliceLabel<Row, Index, Along>>, Args>,
      options?: ApplyOptions<Along, Raw, Type> &
        Options<NoInfer<Slice<Row, Index, Along, Raw>>, NoInfer<SliceLabel<Row, Index, Along>>, Args>,
    ): Promise<Applied<Row, Index, Along, Type, Awaited<Result>>>;
  }
}

// By class, since a bundler takes reading `prototype` for a side effect, and would keep all that this names.
const METHODS = [
  {type: Series, name: 'safeMap', run: mapToSeries},
  {type: Frame, name: 'safeApply', run: applyToFrame},
];

function changeListeners(method: 'on' | 'once' | 'off', event: unknown, listener: FailureListener): Checkpoints {
  oneOf('failure')(event, 'event');
  aFunction(listener, 'listener');
  listeners[method](listener);
  return checkpoints;
}

type Checkpoints = {
  /** Adds the methods `series.safeMap` and `frame.safeApply`. The free functions work without this. */
  enable(): void;
  /** Removes the methods, and flushes. */
  disable(): void;
  /** The partial results of the latest unfinished unnamed job, or `undefined` when it has none. */
  readonly results: Series<unknown, unknown> | Frame<AnyRow, unknown> | undefined;
  /** Drops every unnamed job. */
  flush(): void;
  /** Listens for the failures of every run. */
  on(event: 'failure', listener: FailureListener): Checkpoints;
  /** Listens for the next failure of any run. */
  once(event: 'failure', listener: FailureListener): Checkpoints;
  /** Removes a listener. */
  off(event: 'failure', listener: FailureListener): Checkpoints;
};

/** The unnamed jobs of this process, and the method forms. */
export const checkpoints: Checkpoints = {
  enable() {
    for (const {type, name, run} of METHODS) {
      const value = function (this: unknown, fn: unknown, options?: AnyOptions): Promise<unknown> {
        return run(this, fn, options, true);
      };
      Object.defineProperty(type.prototype, name, {value, configurable: true, writable: true});
    }
  },
  disable() {
    for (const {type, name} of METHODS) Reflect.deleteProperty(type.prototype, name);
    registry.dropAll();
  },
  get results() {
    const job = registry.latest;
    const gathered = job?.backing.resultsNow();
    return gathered?.values.length ? (job!.shaper.shapeLeniently(gathered) as Checkpoints['results']) : undefined;
  },
  flush: () => registry.dropAll(),
  on: (event, listener) => changeListeners('on', event, listener),
  once: (event, listener) => changeListeners('once', event, listener),
  off: (event, listener) => changeListeners('off', event, listener),
};
