import {createReadStream} from 'node:fs';
import {createInterface} from 'node:readline';
import {Checkpoint, Frame, safeMap, Series, type Context, type Mapper, type Options} from 'checkpointed';
import {typeOf} from './expect.js';

declare const prices: Series<number, string>;
declare const sparse: Series<string | null | undefined, Date>;
declare const people: Frame<{name: string; age: number}, string>;
declare function lines(): Generator<string>;
declare function pages(): AsyncGenerator<{page: number}>;
declare function measure(text: string): Promise<number>;

// @ts-expect-error The check itself tells `any` from another type.
typeOf(new Series([JSON.parse('1')])).is<Series<number>>();

// From source to result
typeOf(await safeMap(['a'], measure)).is<Series<number, number>>();
typeOf(await safeMap([1, 2] as const, (value) => value)).is<Series<1 | 2, number>>();
typeOf(await safeMap(new Set(['a']), async (text) => [text])).is<Series<string[], number>>();
typeOf(await safeMap(new Float64Array(2), (value) => value)).is<Series<number, number>>();
typeOf(await safeMap(new Map([['a', 1n]]), (value) => value)).is<Series<bigint, string>>();
typeOf(await safeMap(prices, (price) => price.toFixed())).is<Series<string, string>>();
typeOf(await safeMap(people, (person) => person.age)).is<Series<number, string>>();
typeOf(await safeMap(lines(), (line) => line)).is<Series<string, number>>();
typeOf(await safeMap(pages(), ({page}) => page)).is<Series<number, number>>();
typeOf(await safeMap(new ReadableStream<Date>(), (date) => date)).is<Series<Date, number>>();
typeOf(await safeMap(createInterface(process.stdin), (line) => line)).is<Series<string, number>>();
typeOf(await safeMap(createReadStream('file'), (chunk: Buffer) => chunk.length)).is<Series<number, number>>();
typeOf(await safeMap(prices, (price) => (price ? measure('') : null))).is<Series<number | null, string>>();
typeOf(await safeMap(prices, () => prices)).is<Series<Series<number, string>, string>>();

// In generic code
export function lengths<Item extends {length: number}>(items: Item[]): Promise<Series<number>> {
  return safeMap(items, (item) => item.length);
}
export function wrap<Value, Result>(values: Value[], fn: (value: Value) => Promise<Result>): Promise<Series<Result>> {
  return safeMap(values, fn);
}
export function relabel<Value, Index>(series: Series<Value, Index>): Promise<Series<Value[], Index>> {
  return safeMap(series, (value) => [value]);
}

// The context and the options
await safeMap(
  prices,
  (_, {index, args, signal, attempt, idempotencyKey}) => {
    typeOf({index, args, signal, attempt, idempotencyKey}).is<{
      index: string;
      args: {rate: number};
      signal: AbortSignal;
      attempt: number;
      idempotencyKey: string;
    }>();
  },
  {
    args: {rate: 2},
    key: (value, index) => typeOf({value, index}).is<{value: number; index: string}>(),
    onFailure: ({value, index, error}) =>
      typeOf({value, index, error}).is<{value: number; index: string; error: unknown}>(),
  },
);
await safeMap(prices, (_, {args}) => typeOf(args).is<undefined>());

declare const convert: Mapper<number, Promise<string>, string, {rate: number}>;
declare const shared: Options;
typeOf(await safeMap(prices, convert, {args: {rate: 2}})).is<Series<string, string>>();
typeOf(await safeMap(['a'], measure, shared)).is<Series<number, number>>();
typeOf(await safeMap(['a'], (_, context: Context) => context.attempt)).is<Series<number, number>>();

// naAction
typeOf(await safeMap(sparse, (text) => text.length, {naAction: 'ignore'})).is<
  Series<number | null | undefined, Date>
>();
typeOf(await safeMap(['a', null], measure, {naAction: 'ignore'})).is<Series<number | null, number>>();
typeOf(await safeMap(prices, (price) => price.toFixed(), {naAction: 'ignore'})).is<Series<string | number, string>>();

// Checkpoints
const checkpoint = new Checkpoint<number>();
typeOf(await safeMap(['a'], measure, {checkpoint})).is<Series<number, number>>();
typeOf(await safeMap(['a'], measure, {checkpoint: new Checkpoint()})).is<Series<number, number>>();
typeOf(await safeMap(prices, String, {checkpoint: new Checkpoint<string, string>()})).is<Series<string, string>>();
typeOf(await checkpoint.results()).is<Series<number, unknown>>();

// @ts-expect-error A string is no source.
await safeMap('abc', measure);
// @ts-expect-error Nor is a promise.
await safeMap(Promise.resolve(['a']), measure);
// @ts-expect-error Nor is a generator function.
await safeMap(lines, measure);
// @ts-expect-error The function takes another type.
await safeMap(prices, measure);
// @ts-expect-error Without naAction, the function sees null.
await safeMap(sparse, measure);
// @ts-expect-error The second parameter is the context, not the index.
await safeMap([1], (value, index: number) => value + index);
// @ts-expect-error The option is misspelt.
await safeMap(['a'], measure, {concurency: 2});
// @ts-expect-error Only the operator can be unordered.
await safeMap(['a'], measure, {ordered: false});
// @ts-expect-error There is no such mode.
await safeMap(['a'], measure, {onError: 'ignore'});
// @ts-expect-error The args have another type.
await safeMap(prices, convert, {args: {rate: '2'}});
// @ts-expect-error p-retry's own signal is not offered.
await safeMap(['a'], measure, {retry: {signal: AbortSignal.abort()}});
