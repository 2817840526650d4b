import {Checkpoint, checkpointedMap, entries, Frame, safeMap, Series, toFrame, toSeries} from 'checkpointed';
import type {Context, OperatorOptions} from 'checkpointed';
import {buffer, filter, map, take} from 'ix/asynciterable/operators';
import {typeOf} from './expect.js';

type Place = {exact: boolean; latitude: number};
declare const addresses: string[];
declare const prices: Series<number, string>;
declare const sparse: Series<string | null, Date>;
declare const people: Frame<{name: string; age: number}, string>;
declare function geocode(address: string): Promise<Place>;
declare function pairs(): AsyncGenerator<[Date, string]>;

// The opening example
const places = await safeMap(addresses, geocode, {checkpoint: 'geocode.checkpoint', concurrency: 8, retry: 3});
typeOf(places).is<Series<Place, number>>();
const found = entries(addresses).pipe(
  checkpointedMap(geocode),
  filter(([, place]) => place.exact),
);
for await (const [index, place] of found) typeOf({index, place}).is<{index: number; place: Place}>();

// Inline, the function's parameters come from the pipeline.
typeOf(await toSeries(prices.pipe(checkpointedMap((price) => price.toFixed())))).is<Series<string, string>>();
typeOf(await toSeries(prices.pipe(checkpointedMap((_, {index}) => index)))).is<Series<string, string>>();
const staged = people.pipe(
  filter(([, person]) => person.age > 17),
  checkpointedMap((person) => geocode(person.name), {ordered: false, key: (person) => person.name}),
  checkpointedMap(async (place, {index, args}) => ({index, scaled: place.latitude * args.scale}), {args: {scale: 2}}),
  take(3),
);
typeOf(await toFrame(staged)).is<Frame<{index: string; scaled: number}, string>>();
const grouped = entries(addresses).pipe(
  checkpointedMap((address) => address.length),
  map(([, length]) => length),
  buffer(2),
);
for await (const group of grouped) typeOf(group).is<number[]>();

// Standalone, it keeps the labels of whatever it is later given.
const locate = checkpointedMap(geocode, {concurrency: 2, checkpoint: new Checkpoint<Place>()});
typeOf(await toSeries(entries(addresses).pipe(locate))).is<Series<Place, number>>();
typeOf(await toSeries(people.column('name').pipe(locate, take(1)))).is<Series<Place, string>>();
typeOf(await toSeries(locate(pairs()))).is<Series<Place, Date>>();
typeOf(await toSeries(checkpointedMap(geocode)(people.column('name')))).is<Series<Place, string>>();
const dated = checkpointedMap((text: string, {index}: Context<Date>) => text + index.getTime());
typeOf(await toSeries(dated(pairs()))).is<Series<string, Date>>();

// naAction
typeOf(await toSeries(sparse.pipe(checkpointedMap((text) => text.length, {naAction: 'ignore'})))).is<
  Series<number | null, Date>
>();
typeOf(await toSeries(sparse.pipe(checkpointedMap(geocode, {naAction: 'ignore'})))).is<Series<Place | null, Date>>();
const lenient = checkpointedMap(geocode, {naAction: 'ignore'});
typeOf(await toSeries(lenient(sparse))).is<Series<Place | null, Date>>();
typeOf(await toSeries(lenient(pairs()))).is<Series<Place, Date>>();

// In generic code
export function through<Value, Index>(series: Series<Value, Index>): Promise<Series<Value[], Index>> {
  return toSeries(series.pipe(checkpointedMap((value) => [value])));
}

// After ix's own pipe
const again = found.pipe(checkpointedMap((place, {index}) => ({index, place})));
typeOf(await toFrame(again)).is<Frame<{index: number; place: Place}, number>>();

// Options kept in a variable
declare const shared: OperatorOptions;
typeOf(await toSeries(entries(addresses).pipe(checkpointedMap(geocode, shared)))).is<Series<Place, number>>();

// @ts-expect-error The function takes another type.
prices.pipe(checkpointedMap(geocode));
// @ts-expect-error The same, standalone.
prices.pipe(locate);
// @ts-expect-error And with naAction.
lenient(prices);
// @ts-expect-error Without naAction, the function sees null.
sparse.pipe(checkpointedMap(geocode));
// @ts-expect-error The function wants other labels.
entries(addresses).pipe(dated);
// @ts-expect-error These are values, not pairs.
locate(grouped);
// @ts-expect-error So are these.
await toSeries(addresses);
// @ts-expect-error A number is no row.
await toFrame(prices);
// @ts-expect-error The option is safeApply's.
checkpointedMap(geocode, {axis: 1});

// A list of operators that keep the type, and none at all
const filters = [take<[string, number]>(2), take<[string, number]>(1)];
typeOf(await toSeries(prices.pipe(...filters))).is<Series<number, string>>();
typeOf(await toSeries(prices.pipe())).is<Series<number, string>>();
