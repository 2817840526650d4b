import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isAsyncIterable, isIterable, noop} from '../base/is.js';
import {openFeed} from './feed.js';
import {foreignSeries, foreignTable} from './foreign/read.js';
import {defaultLabels} from './labels.js';
import type {Source} from './source.js';

export type Gathered = {index: unknown[]; values: unknown[]};

/** Reads a whole source: at once if it is synchronous, else as a promise. */
export function gather<Result>(source: Source, build: (gathered: Gathered) => Result): Result | Promise<Result> {
  if (!source.table && isAsyncIterable(source.origin)) return gatherAsync(source).then(build);
  const gathered: Gathered = {index: [], values: []};
  const feed = openFeed(source, noop, () => undefined);
  try {
    while (feed.load(gathered.index.length) === 'ready') {
      gathered.index.push(feed.index);
      gathered.values.push(feed.value);
    }
  } finally {
    void feed.close();
  }
  return build(gathered);
}

async function gatherAsync(source: Source): Promise<Gathered> {
  const gathered: Gathered = {index: [], values: []};
  let wake = noop;
  const feed = openFeed(
    source,
    () => wake(),
    () => undefined,
  );
  try {
    for (let state; (state = feed.load(gathered.index.length)) !== 'ended';) {
      if (state === 'waiting') {
        await new Promise<void>((resolve) => (wake = resolve));
      } else {
        gathered.index.push(feed.index);
        gathered.values.push(feed.value);
      }
    }
  } finally {
    await feed.close();
  }
  return gathered;
}

export function invalidData(message: string): CheckpointedError {
  return new CheckpointedError('INVALID_DATA', message);
}

export function copyList(list: unknown, what: string): unknown[] {
  if (foreignTable(list))
    throw invalidData(
      `Expected ${what} to be a list, got another library's table. Use Frame.from(table), or Series.from(table) for its rows.`,
    );
  const series = foreignSeries(list);
  if (series) return series.read().values;
  if (!isIterable(list))
    throw invalidData(`Expected ${what} to be an array or another iterable, got ${describe(list)}.`);
  return [...list];
}

export function copyLabels(index: unknown, length: number, things: string): unknown[] {
  if (index === undefined) return defaultLabels(length);
  const labels = copyList(index, '`index`');
  if (labels.length === length) return labels;
  throw invalidData(`Expected \`index\` to have one label for each of the ${length} ${things}, got ${labels.length}.`);
}
