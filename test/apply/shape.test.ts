import t from 'tap';
import {checkpoints, Frame, safeApply, Series, type ApplyOptions} from '../../source/index.js';

const index = ['x', 'y', 'z'];
const frame = new Frame({a: [1, 2, 3], b: [4, 5, 6]}, {index});

/** Applies a function that returns these results in turn. */
async function shaped(results: unknown[], options: ApplyOptions): Promise<unknown> {
  const queue = [...results];
  return safeApply(frame, () => queue.shift(), options);
}

t.test('the function gets a named Series, a row or an array, each a copy', async (t) => {
  const given = async (options: ApplyOptions) =>
    (await safeApply(frame, (slice) => slice, {...options, resultType: 'reduce'})).values[0];
  t.strictSame(await given({axis: 'index'}), new Series([1, 2, 3], {index, name: 'a'}));
  t.strictSame(await given({axis: 'columns'}), {a: 1, b: 4});
  t.strictSame(await given({axis: 1, raw: true}), [1, 4]);
  await safeApply(frame, (values) => values.reverse(), {raw: true});
  t.strictSame(await given({raw: true}), [1, 2, 3]);
});

t.test('Series are aligned in first-seen order, and null is an empty row', async (t) => {
  const results = [new Series([1], {index: ['q']}), null, new Series([2, 3], {index: ['p', 'q']})];
  t.strictSame(await shaped(results, {axis: 1}), new Frame({q: [1, null, 3], p: [null, null, 2]}, {index}));
});

t.test('repeated labels survive on both axes', async (t) => {
  const repeated = new Frame({a: [1, 2], b: [3, 4]}, {index: ['x', 'x']});
  t.strictSame(await safeApply(repeated, (column) => column), repeated);
  t.strictSame(await safeApply(repeated, (row) => row, {axis: 1, resultType: 'expand'}), repeated);
});

t.test('a mix of Series and other results stays a Series', async (t) => {
  const results = [new Series([1]), 2];
  t.strictSame(await shaped(results, {}), new Series(results, {index: ['a', 'b']}));
});

t.test('expand by column keeps the labels for arrays as long as the frame', async (t) => {
  const expand = {resultType: 'expand'} as const;
  t.strictSame(await safeApply(frame, (column) => column.values, expand), frame);
  t.strictSame(await shaped([[1], [2, 3]], expand), new Frame({a: [1, null], b: [2, 3]}));
  t.strictSame(
    await shaped([[1, 2, 3], [4]], expand),
    new Frame({a: [1, 2, 3, null], b: [null, null, null, 4]}, {index: [...index, 0]}),
    'a shorter array is never put under the labels of the frame',
  );
  t.strictSame(await shaped([1, 2], expand), new Series([1, 2], {index: ['a', 'b']}));
});

t.test('broadcast puts labelled results under their labels', async (t) => {
  const results = [{b: 1, a: 2}, new Series([3, 4], {index: ['b', 'a']}), null];
  t.strictSame(
    await shaped(results, {axis: 1, resultType: 'broadcast'}),
    new Frame({a: [2, 4, null], b: [1, 3, null]}, {index}),
  );
});

const misfits: Array<[string, ApplyOptions, unknown[], RegExp]> = [
  ['a scalar among arrays', {axis: 1, resultType: 'expand'}, [[1], 2, [3]], /expand.*index y/],
  ['a short row', {axis: 1, resultType: 'broadcast'}, [[1, 2], [3], [4, 5]], /broadcast.*index y/],
  ['a short column', {resultType: 'broadcast'}, [[1, 2, 3], [4]], /broadcast.*index b/],
  ['a repeated column', {axis: 1}, [new Series([1, 2], {index: ['p', 'p']}), null, null], /column p/],
];
for (const [name, options, results, message] of misfits) {
  t.test(`${name} is refused, and the results stay saved`, async (t) => {
    let calls = 0;
    const fn = () => results[calls++];
    const error = await safeApply(frame, fn, options).catch((thrown) => thrown);
    t.match(error, {code: 'INVALID_DATA', message});
    t.match(error.message, /resultType: 'reduce'/);
    t.strictSame((checkpoints.results as Series).values, results);
    t.strictSame((await safeApply(frame, fn, {...options, resultType: 'reduce'})).values, results);
    t.equal(calls, results.length);
  });
}

t.test('an empty frame gives an empty result', async (t) => {
  const never = () => t.fail('called');
  const noRows = new Frame([], {columns: ['a', 'b']});
  for (const axis of [0, 1] as const) {
    t.strictSame(await safeApply(new Frame(), never, {axis}), new Series());
    t.strictSame(await safeApply(new Frame(), never, {axis, resultType: 'expand'}), new Frame());
    t.strictSame(await safeApply(new Frame(), never, {axis, resultType: 'broadcast'}), new Frame());
  }
  t.strictSame(await safeApply(noRows, never, {axis: 1}), new Series());
  t.strictSame(await safeApply(noRows, never, {axis: 1, resultType: 'broadcast'}), noRows);
  t.strictSame(await safeApply(noRows, (column) => column.length), new Series([0, 0], {index: ['a', 'b']}));
  t.strictSame(await safeApply(noRows, (column) => column), noRows);
});

t.test('bad input is refused before any call', async (t) => {
  const never = () => t.fail('called');
  await t.rejects(safeApply([{a: 1}] as never, never), {code: 'INVALID_SOURCE', message: /Frame\.from/});
  for (const options of [{axis: 'rows'}, {raw: 1}, {resultType: 'explode'}, {ordered: false}]) {
    await t.rejects(safeApply(frame, never, options as never), {
      code: 'INVALID_OPTION',
      message: new RegExp(Object.keys(options)[0]),
    });
  }
});
