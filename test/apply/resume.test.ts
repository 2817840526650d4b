import t from 'tap';
import {checkpoints, Frame, IncompleteError, safeApply, Series, type Failure} from '../../source/index.js';

const numbers = [...Array(100).keys()];
const failures: Failure[] = [];
let calls = 0;

/** 100 rows and 3 columns, with a string at row 50 of the second column. */
function spoilt(): Frame<{a: number; b: number; c: number}> {
  return new Frame({a: numbers, b: numbers, c: numbers}).set(50, 'b', 'oops' as never);
}

function sum(values: number[]): number {
  calls++;
  if (values.some((value) => typeof value !== 'number')) throw new TypeError('not a number');
  return values.reduce((total, value) => total + value, 0);
}

checkpoints.on('failure', (failure) => failures.push(failure));
t.beforeEach(() => {
  checkpoints.disable();
  checkpoints.enable();
  failures.length = calls = 0;
});

t.test('by row, the call is typed again once the cell is fixed', async (t) => {
  const frame = spoilt();
  await t.rejects(
    frame.safeApply((row) => sum(Object.values(row)), {axis: 1}),
    TypeError,
  );
  t.match(failures, [{index: 50, cursor: 50, value: {b: 'oops'}}]);
  t.strictSame(checkpoints.results, new Series(numbers.slice(0, 50).map((n) => n * 3)));
  frame.set(50, 'b', 50);
  calls = 0;
  t.strictSame(
    await frame.safeApply((row) => sum(Object.values(row)), {axis: 1}),
    new Series(numbers.map((n) => n * 3)),
  );
  t.equal(calls, 50);
  t.equal(checkpoints.results, undefined);
});

t.test('by column, with more rows than columns', async (t) => {
  const frame = spoilt();
  const names: unknown[] = [];
  const total = (column: Series<number>) => (names.push(column.name), sum(column.values));
  await t.rejects(frame.safeApply(total), TypeError);
  t.match(failures, [{index: 'b', cursor: 1}]);
  t.strictSame(checkpoints.results, new Series([4950], {index: ['a']}));
  frame.set(50, 'b', 50);
  t.strictSame(await frame.safeApply(total), new Series([4950, 4950, 4950], {index: ['a', 'b', 'c']}));
  t.strictSame(names, ['a', 'b', 'b', 'c']);
  t.equal(checkpoints.results, undefined);
});

t.test('a finished column that was edited runs again', async (t) => {
  const frame = spoilt();
  await t.rejects(safeApply(frame, sum, {raw: true}), TypeError);
  frame.set(50, 'b', 50).set(99, 'a', 0);
  t.strictSame((await safeApply(frame, sum, {raw: true})).values, [4851, 4950, 4950]);
});

t.test('flush starts over, and the two axes are separate jobs', async (t) => {
  const frame = spoilt();
  const callsOf = async (options: {axis: 0 | 1; flush?: boolean}) => {
    calls = 0;
    await t.rejects(frame.safeApply(sum, {raw: true, ...options}), TypeError);
    return calls;
  };
  t.equal(await callsOf({axis: 1}), 51);
  t.equal(await callsOf({axis: 0}), 2);
  t.equal(await callsOf({axis: 1}), 1);
  t.equal(await callsOf({axis: 1, flush: true}), 51);
  checkpoints.flush();
  t.equal(checkpoints.results, undefined);
  t.equal(await callsOf({axis: 0}), 2);
});

for (const [axis, done, all] of [[0, 1, 3] as const, [1, 50, 100] as const]) {
  const labels = axis === 0 ? ['a', 'b', 'c'] : numbers;
  const totals = axis === 0 ? [4950, 4950, 4950] : numbers.map((n) => n * 3);
  const stats = (values: number[]) => new Series([sum(values), 1], {index: ['sum', 'one']});
  const statsOf = (keep: (cursor: number) => boolean) => {
    const [index, sums] = [labels, totals].map((list) => list.filter((_, cursor) => keep(cursor)));
    if (axis === 1) return new Frame({sum: sums, one: sums.map(() => 1)}, {index});
    return new Frame([sums, sums.map(() => 1)], {index: ['sum', 'one'], columns: index});
  };

  t.test(`axis ${axis}: Series results make a partial Frame`, async (t) => {
    const frame = spoilt();
    await t.rejects(safeApply(frame, stats, {axis, raw: true}), TypeError);
    t.strictSame(
      checkpoints.results,
      statsOf((cursor) => cursor < done),
    );
    t.strictSame(
      await safeApply(frame.set(50, 'b', 50), stats, {axis, raw: true}),
      statsOf(() => true),
    );
    t.equal(calls, all + 1);
  });

  t.test(`axis ${axis}: Frame results stay whole, in a Series`, async (t) => {
    const frame = spoilt();
    const table = (values: number[]) => new Frame({sum: [sum(values)]});
    const tables = totals.map((total) => new Frame({sum: [total]}));
    await t.rejects(safeApply(frame, table, {axis, raw: true}), TypeError);
    t.strictSame(
      checkpoints.results,
      new Series<unknown, unknown>(tables.slice(0, done), {index: labels.slice(0, done)}),
    );
    t.strictSame(
      await safeApply(frame.set(50, 'b', 50), table, {axis, raw: true}),
      new Series<unknown, unknown>(tables, {index: labels}),
    );
    t.equal(calls, all + 1);
  });

  t.test(`axis ${axis}: 'continue' and 'skip' give the rest in the same shape`, async (t) => {
    const frame = spoilt();
    const rest = statsOf((cursor) => cursor !== done);
    const error = await safeApply(frame, stats, {axis, raw: true, onError: 'continue'}).catch((thrown) => thrown);
    t.type(error, IncompleteError);
    t.match(error.failures, [{index: labels[done], cursor: done}]);
    t.strictSame(error.results, rest);
    t.strictSame(checkpoints.results, rest);
    t.strictSame(await safeApply(frame, stats, {axis, raw: true, onError: 'skip'}), rest);
    t.equal(calls, all + 1);
  });
}

t.test('the methods exist only while enabled', async (t) => {
  checkpoints.enable();
  await t.rejects(spoilt().safeApply(sum, {raw: true}), TypeError);
  checkpoints.disable();
  checkpoints.disable();
  t.notOk('safeApply' in new Frame() || 'safeMap' in new Series());
  t.equal(checkpoints.results, undefined);
});
