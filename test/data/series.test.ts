import {inspect} from 'node:util';
import {filter} from 'ix/asynciterable/operators';
import t from 'tap';
import {Series, toSeries} from '../../source/index.js';

const prices = (): Series<number, string> => new Series([1, 2, 3], {index: ['a', 'b', 'a'], name: 'price'});

t.test('labels default to positions, and the input is copied', async (t) => {
  const values = ['x', 'y'];
  const series = new Series(values);
  values.push('z');
  series.toArray().pop();
  t.strictSame(series.toJSON(), {name: undefined, index: [0, 1], values: ['x', 'y']});
  t.equal(series.length, 2);
  t.strictSame(new Series(new Uint8Array([7])).values, [7]);
  t.equal(new Series().length, 0);
});

t.test('a Map gives its keys as labels', async (t) => {
  t.strictSame([...new Series(new Map([['a', 1]]))], [['a', 1]]);
  t.strictSame([...new Series(new Map([['a', 1]]), {index: ['b']})], [['b', 1]]);
});

t.test('a copy keeps labels and name, and shares nothing', async (t) => {
  const original = prices();
  for (const copy of [new Series(original), Series.from(original)]) {
    t.strictSame(copy.toJSON(), original.toJSON());
    copy.set('new', 4);
    t.strictSame(original.toJSON(), prices().toJSON());
  }
});

t.test('bad input is refused', async (t) => {
  t.throws(() => new Series('abc' as never), {code: 'INVALID_DATA'});
  t.throws(() => new Series(null as never), {code: 'INVALID_DATA'});
  t.throws(() => new Series([1, 2], {index: ['a']}), {code: 'INVALID_DATA', message: /2 values, got 1/});
  t.throws(() => new Series([1], {labels: ['a']} as never), {code: 'INVALID_OPTION', message: /labels/});
  t.throws(() => Series.from('abc' as never), {code: 'INVALID_SOURCE'});
});

t.test('get reads the first of a repeated label, and set writes them all or appends', async (t) => {
  const series = prices();
  t.equal(series.get('a'), 1);
  t.equal(series.get('c'), undefined);
  series.set('a', 9).set('c', 4);
  t.strictSame(series.toJSON(), {name: 'price', index: ['a', 'b', 'a', 'c'], values: [9, 2, 9, 4]});
  t.equal(series.get('c'), 4);
});

t.test('a numeric label is not a position', async (t) => {
  const series = new Series(['a', 'b', 'c', 'd'], {index: [0, 1, 7, 1]});
  t.strictSame([series.get(2), series.get(7), series.get(-1)], [undefined, 'c', undefined]);
  t.strictSame(series.set(1, 'x').values, ['a', 'x', 'c', 'x']);
});

t.test('labels match by type and content', async (t) => {
  const labels = (): unknown[] => [1, '1', NaN, null, undefined, new Date(1), ['x', 1], {id: 1}];
  const series = new Series(labels().keys(), {index: labels()});
  t.strictSame(
    labels().map((label) => series.get(label)),
    [0, 1, 2, 3, 4, 5, 6, 7],
  );
});

t.test('it iterates and pipes as pairs', async (t) => {
  const series = new Series([1, 2], {index: ['a', 'b']});
  const pairs = [];
  for await (const pair of series) pairs.push(pair);
  t.strictSame(pairs, Object.entries({a: 1, b: 2}));
  t.strictSame([...series], pairs);
  t.strictSame([...(await toSeries(series.pipe(filter(([, value]) => value > 1))))], [['b', 2]]);
});

t.test('from is synchronous unless its source is not', async (t) => {
  t.strictSame([...Series.from(new Map([['a', 1]]))], [['a', 1]]);
  t.strictSame([...Series.from(new Set(['x']))], [[0, 'x']]);
  const later = Series.from(
    (async function* () {
      yield 'x';
    })(),
  );
  t.type(later, Promise);
  t.strictSame([...(await later)], [[0, 'x']]);
});

t.test('it prints as a short table', async (t) => {
  t.equal(inspect(prices()), 'a  1\nb  2\na  3\n[Series price: 3 values]');
  t.equal(inspect(new Series([])), '[Series: 0 values]');
  const long = inspect(new Series(Array.from({length: 1000}, () => 'line\n\u001b[2J'.repeat(50)))).split('\n');
  t.equal(long.length, 12);
  t.match(long[10], /^999 /);
  t.ok(long.every((line) => line.length < 50 && !line.includes('\u001b')));
  const cyclic = new Series<unknown>([]);
  t.equal(inspect(cyclic.set(0, cyclic)), '0  [Series: 1 value]\n[Series: 1 value]');
  t.equal(JSON.stringify(prices()), '{"name":"price","index":["a","b","a"],"values":[1,2,3]}');
});
