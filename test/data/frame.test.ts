import {Readable} from 'node:stream';
import {inspect} from 'node:util';
import {filter} from 'ix/asynciterable/operators';
import t from 'tap';
import {Frame, Series, toFrame} from '../../source/index.js';

const index = ['x', 'y', 'x'];
const columns = {a: [1, 2, 3], b: ['p', 'q', 'r']};
const rows = columns.a.map((a, at) => ({a, b: columns.b[at]}));
const sample = () => new Frame(rows, {index});

t.test('every way to make a frame gives the same one', async (t) => {
  const made = [
    sample(),
    new Frame(columns, {index}),
    new Frame(rows.map(Object.values), {index, columns: ['a', 'b']}),
    new Frame({a: new Series(columns.a, {index}), b: columns.b}),
    new Frame(sample()),
    Frame.from(sample()),
    Frame.from(new Series(rows, {index})),
    await toFrame(sample()),
  ];
  for (const frame of made) t.strictSame(frame.toJSON(), {index, columns: ['a', 'b'], rows});
  for (const frame of [Frame.from(rows), Frame.from(columns), await Frame.from(Readable.from(rows))]) {
    t.strictSame(frame.toJSON(), {index: [0, 1, 2], columns: ['a', 'b'], rows});
  }
  t.strictSame([...new Frame(new Map([['k', rows[0]]]))], [['k', rows[0]]]);
  t.strictSame(sample().toColumns(), columns);
  t.equal(sample().length, 3);
});

t.test('a Series of rows keeps its labels in the constructor, as a Map does', async (t) => {
  t.strictSame(new Frame(new Series(rows, {index})).toJSON(), sample().toJSON());
});

t.test('`columns` picks, orders and adds columns', async (t) => {
  for (const data of [rows, columns, sample()]) {
    const frame = new Frame(data as never, {columns: ['c', 'a']});
    t.strictSame(frame.columns, ['c', 'a']);
    t.strictSame(frame.toColumns(), {c: [null, null, null], a: [1, 2, 3]});
  }
  t.strictSame(new Frame(columns, {columns: ['c']}).toColumns(), {c: [null, null, null]});
});

t.test('a missing cell is null, and other empty values stay', async (t) => {
  t.strictSame(Frame.from([{a: 0}, {b: '', a: undefined}, null, {a: NaN, b: false}]).toColumns(), {
    a: [0, null, null, NaN],
    b: [null, '', null, false],
  });
  t.strictSame(new Frame({a: [undefined]}).toRows(), [{a: null}]);
  t.strictSame(new Frame([[1]], {columns: ['a', 'b']}).toRows(), [{a: 1, b: null}]);
});

t.test('bad input is refused', async (t) => {
  const refuses = (make: () => unknown, message: RegExp) => t.throws(make, {code: 'INVALID_DATA', message});
  refuses(() => new Frame({a: [1], b: [1, 2]}), /column b has 2 values/);
  refuses(() => new Frame({a: 'text'} as never), /column a/);
  refuses(() => new Frame([1] as never), /row 0/);
  refuses(() => new Frame(rows, {index: [1]}), /3 rows, got 1/);
  refuses(() => new Frame([[1, 2]], {columns: ['a']}), /2 cells/);
  refuses(() => new Frame([[1, 2]], {columns: [1, '1']}), /twice/);
  refuses(() => new Frame(Readable.from(rows) as never), /Frame\.from/);
  refuses(() => new Frame({a: new Series([1]), b: new Series([1], {index: [5]})}), /label 5/);
  refuses(() => sample().column('c' as never), /no column c.*a, b/);
  refuses(() => sample().set('z', 'a', 1), /no row labelled z/);
  refuses(() => sample().assign('c', [1, 2, 3] as never), /Series/);
});

t.test('row and column give copies, and set writes every row of a label', async (t) => {
  const frame = sample();
  frame.row('x')!.a = 7;
  frame.column('a').set('z', 7);
  t.strictSame(frame.row('x'), rows[0]);
  t.equal(frame.row('z'), undefined);
  t.strictSame(frame.set('x', 'a', 9).column('a').toJSON(), {name: 'a', index, values: [9, 2, 9]});
  t.equal(rows[0].a, 1);
});

t.test('assign aligns by label, in a new frame', async (t) => {
  const frame = sample();
  const assigned = (labels: string[]) => frame.assign('c', new Series(labels.keys(), {index: labels})).toColumns().c;
  t.strictSame(assigned(['x', 'y', 'x']), [0, 1, 2]);
  t.strictSame(assigned(['y', 'x', 'x']), [1, 0, 2]);
  t.strictSame(assigned(['z', 'y']), [null, 1, null]);
  t.throws(() => assigned(['y', 'x']), {code: 'INVALID_DATA', message: /label x/}, 'either x could be meant');
  t.throws(() => assigned(['y', 'y']), {code: 'INVALID_DATA', message: /label y/});
  const replaced = frame.assign('a', frame.column('b')).set('y', 'b', 'changed');
  t.strictSame(replaced.columns, ['a', 'b']);
  t.strictSame(replaced.row('y'), {a: 'q', b: 'changed'});
  t.strictSame(frame.toRows(), rows);
});

t.test('columns may be named like the properties of Object', async (t) => {
  const text = '[{"__proto__":{"x":1},"constructor":2},{"__proto__":null,"constructor":null}]';
  const frame = new Frame<Record<string, unknown>>([JSON.parse(text)[0], {}]);
  t.equal(JSON.stringify(frame.toRows()), text);
  t.equal(Object.getPrototypeOf(frame.row(0)), Object.prototype);
  t.equal(JSON.stringify(new Frame(frame.toColumns()).toRows()), text);
  t.equal(JSON.stringify(new Frame([{}]).assign('__proto__', new Series([1])).toRows()), '[{"__proto__":1}]');
  t.strictSame(new Frame({a: [1]}, {columns: ['a', 'toString']}).toRows(), [{a: 1, toString: null}]);
});

t.test('it iterates and pipes as pairs', async (t) => {
  const pairs = [];
  for await (const pair of sample()) pairs.push(pair);
  t.strictSame(
    pairs,
    rows.map((row, at) => [index[at], row]),
  );
  t.strictSame([...sample()], pairs);
  t.strictSame([...(await toFrame(sample().pipe(filter(([, row]) => row.a === 2))))], [['y', rows[1]]]);
});

t.test('it prints as a short table', async (t) => {
  t.equal(inspect(sample()), '   a  b\nx  1  p\ny  2  q\nx  3  r\n[Frame: 3 rows x 2 columns]');
  t.equal(inspect(new Frame()), '[Frame: 0 rows x 0 columns]');
  const lines = inspect(new Frame(Array.from({length: 100}, () => [...Array(50).keys()]))).split('\n');
  t.equal(lines.length, 13);
  t.match(lines[11], /^99 +0 .* 5 +… +44 .* 49$/);
});
