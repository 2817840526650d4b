import {entries, Frame, Series, toFrame} from 'checkpointed';
import type {AsyncIterableX} from 'ix/asynciterable';
import {typeOf} from './expect.js';

type Person = {name: string; age: number};
declare function people(): AsyncGenerator<Person>;
declare const patchy: Array<{name: string; age?: number}>;

const prices = new Series([1, 2], {index: ['a', 'b']});
typeOf(prices).is<Series<number, string>>();
const ranks = new Series(['a']);
typeOf(ranks).is<Series<string, number>>();
typeOf(new Series(prices, {index: [true, false]})).is<Series<number, boolean>>();
typeOf(new Series(prices)).is<Series<number, string>>();
typeOf(prices.get('a')).is<number | undefined>();
typeOf(Series.from(new Map([['a', 1]]))).is<Series<number, string>>();
typeOf(Series.from(prices)).is<Series<number, string>>();
typeOf(await Series.from(people()).then((series) => series)).is<Series<Person, number>>();
for (const [index, value] of prices) typeOf({index, value}).is<{index: string; value: number}>();
for await (const [index, value] of entries(prices)) typeOf({index, value}).is<{index: string; value: number}>();

const frame = new Frame([{name: 'Ada', age: 36}], {index: ['a']});
typeOf(frame).is<Frame<Person, string>>();
typeOf(new Frame({name: ['Ada'], age: [36]})).is<Frame<Person, number>>();
typeOf(new Frame({price: prices})).is<Frame<{price: number}, string>>();
typeOf(new Frame(frame)).is<Frame<Person, string>>();
typeOf(new Frame(new Map([['a', {name: 'Ada', age: 36}]]))).is<Frame<Person, string>>();
typeOf(new Frame([[1, 2]], {columns: ['a', 'b']}).row(0)?.a).is<unknown>();
typeOf(Frame.from({name: ['Ada'], age: [36]})).is<Frame<Person, number>>();
typeOf(Frame.from(frame)).is<Frame<Person, string>>();
typeOf(await Frame.from(people()).then((made) => made)).is<Frame<Person, number>>();
typeOf(frame.column('age')).is<Series<number, string>>();
typeOf(frame.row('a')).is<Person | undefined>();
typeOf(frame.toColumns()).is<{name: string[]; age: number[]}>();
typeOf(frame.assign('price', prices)).is<Frame<Person & {price: number | null}, string>>();
typeOf(frame.assign('name', prices)).is<Frame<{name: number | null; age: number}, string>>();
export const forIx: AsyncIterableX<[string, number]> = entries(prices);

// A missing cell is null.
typeOf(Frame.from(patchy)).is<Frame<{name: string; age: number | null}, number>>();
typeOf(await toFrame(entries([{age: 1}, null]))).is<Frame<{age: number | null}, number>>();

// @ts-expect-error A string is no list of values.
new Series('abc');
// @ts-expect-error Nor is it a source.
entries('abc');
// @ts-expect-error The labels are strings.
prices.get(0);
// @ts-expect-error The values are numbers.
prices.set('a', 'one');
// @ts-expect-error There is no such column.
frame.column('height');
// @ts-expect-error The column holds numbers.
frame.set('a', 'age', 'old');
// @ts-expect-error The labels are of another type, so nothing would align.
frame.assign('rank', ranks);
// @ts-expect-error The cells are private.
void frame.cells;
