// Ways to call that compiled with the first release, whose functions had overloads.
import {checkpointedMap, entries, plan, safeMap, type Options, type Series} from 'checkpointed';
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
