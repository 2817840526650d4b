import {batched, checkpointedMap, Frame, plan, safeApply, safeMap, Series, toSeries} from 'checkpointed';
import type {BatchContext, Progress} from 'checkpointed';
import {typeOf} from './expect.js';

type Row = {low: number; high: number};
declare const texts: Series<string, Date>;
declare const sparse: Array<string | null>;
declare const frame: Frame<Row, Date>;
declare function embed(texts: string[]): Promise<number[][]>;
declare function lookUp(texts: string[]): Array<boolean | Error>;

// Batches
typeOf(await safeMap(texts, batched(embed, {size: 9}))).is<Series<number[], Date>>();
typeOf(await safeMap(texts, batched(lookUp, {size: 9, wait: 5}))).is<Series<boolean, Date>>();
typeOf(await toSeries(texts.pipe(checkpointedMap(batched(embed, {size: 9}))))).is<Series<number[], Date>>();
typeOf(
  await safeMap(
    texts,
    batched(async (values) => values.map((text) => text.length), {size: 9}),
  ),
).is<Series<number, Date>>();
const lows = batched((rows: Row[]) => Float64Array.from(rows, (row) => row.low), {size: 9});
typeOf(await safeApply(frame, lows, {axis: 1})).is<Series<number, Date>>();
const scaled = batched((values: number[], {args}: BatchContext<number>) => values.map((value) => value * args), {
  size: 9,
});
typeOf(await safeMap([1], scaled, {args: 2})).is<Series<number, number>>();
// Results that only look like errors are kept.
declare function greet(texts: string[]): Array<{name: string; message: string; id: number}>;
typeOf(await safeMap(texts, batched(greet, {size: 9}))).is<Series<{name: string; message: string; id: number}, Date>>();
// @ts-expect-error The values are not strings.
await safeMap([1], batched(embed, {size: 9}));
// @ts-expect-error A size is needed.
batched(embed, {});
// @ts-expect-error A batch has no index.
batched((values: string[], {index}) => [values, index], {size: 9});

// Weights and costs
await safeMap(texts, (text) => text, {
  rateLimit: [
    {limit: 1, interval: 1},
    {limit: 1, interval: 1, weight: (text) => (typeOf(text).is<string>(), 1)},
  ],
  budget: {limit: 1, cost: (text) => (typeOf(text).is<string>(), 1)},
  onProgress: (progress) => typeOf(progress).is<Progress>(),
});
await safeMap(sparse, (text) => text, {naAction: 'ignore', budget: {limit: 1, cost: (text) => text.length}});
await safeApply(frame, (row) => row.low, {axis: 1, rateLimit: {limit: 1, interval: 1, weight: (row) => row.high}});
texts.pipe(checkpointedMap((text) => text, {budget: {limit: 1, cost: (text) => (typeOf(text).is<string>(), 1)}}));
// @ts-expect-error A weight is a number.
await safeMap(texts, (text) => text, {rateLimit: {limit: 1, interval: 1, weight: (text) => text}});

// Plans
typeOf(await plan(texts)).is<{total: number; reused: number; pending: number; failed: number; cost: number}>();
await plan(texts, {budget: {limit: 1, cost: (text) => (typeOf(text).is<string>(), 1)}});
await plan(sparse, {naAction: 'ignore', budget: {limit: 1, cost: (text) => text.length}});
await plan(frame, {key: (row) => typeOf(row).is<Row>()});
await plan(frame, {axis: 1, key: (row) => typeOf(row).is<Row>()});
await plan(frame, {axis: 0, key: (column) => typeOf(column).is<Series<number, Date>>()});
await plan(texts.pipe(checkpointedMap((text) => text.length)), {key: (length) => typeOf(length).is<number>()});
// @ts-expect-error There is no such option.
await plan(texts, {limit: 1});
