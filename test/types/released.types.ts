// Ways to call that compiled with the first release, whose functions had overloads.
import {checkpointedMap, entries, Frame, plan, safeMap, type Options, Series, toSeries} from 'checkpointed';
import {typeOf} from './expect.js';

declare const options: Options<number, number>;
typeOf(await safeMap([1], String, options)).is<Series<string, number>>();
typeOf(await safeMap<number[], string>([1], String, {concurrency: 2})).is<Series<string, number>>();
await safeMap<number[], string>([1], String, {naAction: 'ignore'});
entries([1]).pipe(checkpointedMap<number, string>(String, {concurrency: 2}));
entries([1]).pipe(checkpointedMap((value) => value.toFixed(), options));
await plan([1], options);
await plan([1], undefined);
await plan<number[]>([1], {concurrency: 2});
await plan([1], (value: number) => value, {onChange: 'rerun'});

type Maybe = string | null;
declare const words: Maybe[];
const ignoring = {naAction: 'ignore'} as const;
typeOf(await safeMap<Maybe[], number>(words, (word) => word.length, ignoring)).is<Series<number | null, number>>();
// @ts-expect-error Without `naAction` the function is given nulls.
await safeMap<Maybe[], number>(words, (word) => word.length, {concurrency: 2});
const operator = checkpointedMap<Maybe, number>((word) => word.length, {
  naAction: 'ignore',
  key: (word) => word.trim(),
});
typeOf(await toSeries(entries(words).pipe(operator))).is<Series<number | null, number>>();
const series = new Series(words);
typeOf(await series.safeMap<typeof series, number>((word) => word.length, ignoring)).is<
  Series<number | null, number>
>();

await plan<Maybe[]>(words);
await plan<Maybe[], undefined>(words);
await plan<Maybe[]>(words, {naAction: 'ignore', key: (word) => word.trim()});
await plan<number, Maybe>(entries(words));
await plan<number, Maybe>(entries(words), {key: (word) => word?.trim()});
await plan<number, Maybe>(entries(words), {naAction: 'ignore', key: (word) => word.trim()});
await plan<{city: string}, number, 1>(new Frame([{city: 'Oslo'}]), {axis: 1, key: (row) => row.city});
