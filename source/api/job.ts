import {fileBacking} from '#platform/jobs';
import {CheckpointedError} from '../base/errors.js';
import {essenceOf} from '../calls/traits.js';
import type {Backing} from '../checkpoint/log.js';
import {adoptSeries, type Name, type Series} from '../data/series.js';
import type {Gathered} from '../data/gather.js';
import type {Shaper} from '../engine/collect.js';
import type {Job, Settings} from '../engine/settings.js';
import {namedJob} from '../jobs/named.js';
import {isCheckpoint} from '../jobs/place.js';
import {throwawayJob, UnnamedJob, type Caller} from '../jobs/unnamed.js';
import {MemoryBacking} from '../stores/memory.js';
import type {AnyOptions} from './options.js';

/** Checks the choice of checkpoint now, and gives a function that makes the job of each run. */
export function jobMaker(settings: Settings, options: AnyOptions = {}): (caller: Omit<Caller, 'fn' | 'flush'>) => Job {
  const {flush = false} = options;
  const fn = essenceOf(settings.fn);
  const backing = namedBacking(options);
  if (options.checkpoint === false) return throwawayJob;
  if (!backing) return (caller) => new UnnamedJob({...caller, fn, flush}, settings);
  const clear = flush && backing instanceof MemoryBacking ? () => backing.clear() : undefined;
  return () => namedJob(backing, fn, settings, {flush: clear});
}

/** Where the `checkpoint` option points, if it is set. */
export function namedBacking({checkpoint, flush}: AnyOptions = {}): Backing | undefined {
  if (checkpoint === undefined || checkpoint === false) return undefined;
  const backing = isCheckpoint(checkpoint) ? checkpoint.backing : fileBacking(checkpoint, false, undefined);
  if (!flush || !backing.durable) return backing;
  throw new CheckpointedError(
    'INVALID_OPTION',
    `\`flush\` is for results in memory, and would delete those saved in ${backing.name}. To do that, call clear() on the Checkpoint.`,
  );
}

export function seriesShaper(name: Name | undefined): Shaper<Series<unknown, unknown>> {
  const shape = ({values, index}: Gathered): Series<unknown, unknown> => adoptSeries(values, index, name);
  return {shape, shapeLeniently: shape};
}
