import {skip, tap} from 'ix/asynciterable/operators';
import t from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap, Series, toSeries} from '../../source/index.js';
import {deferred, drain, iterate, rejection, settle} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';

const quiet = {onFailure() {}};

t.test('reading a checkpoint while calls run leaves each result on its entry', async (t) => {
  const checkpoint = new Checkpoint();
  const series = new Series([0, ...range(999, 10), 0, 'b', 'c', 'd'], {index: range(1004, 1)});
  const gate = deferred();
  const fn = (value, context) => {
    if (value === 0) return context.index;
    return typeof value === 'string' ? gate.promise.then(() => value.toUpperCase()) : value;
  };
  const run = safeMap(series, fn, {checkpoint, concurrency: 4});
  await settle();
  await checkpoint.status();
  gate.resolve();
  t.strictSame((await run).values.slice(-3), ['B', 'C', 'D']);
  t.strictSame((await checkpoint.results()).values.slice(-4), [1001, 'B', 'C', 'D']);
});

t.test('a result that is tied to an index is found again after equal entries come and go', async (t) => {
  const checkpoint = new Checkpoint();
  const calls = [];
  const fn = (value, {index}) => calls.push(value + index);
  for (const input of [['x', 'a'], ['a'], ['a', 'a'], ['a', 'a', 'a'], ['a'], ['x', 'a', 'a']]) {
    await safeMap(input, fn, {checkpoint});
  }
  t.strictSame(calls, ['x0', 'a1', 'a0', 'a2']);
});

t.test('a call that outlives an abort still gets its own idempotency key', async (t) => {
  const clock = fakeClock(t);
  const checkpoint = new Checkpoint();
  const controller = new AbortController();
  const fn = gated();
  const aborted = rejection(safeMap([1], fn, {checkpoint, signal: controller.signal}));
  await settle();
  controller.abort();
  await clock.tickAsync(1000);
  await aborted;
  const resumed = await safeMap([1], (_, {idempotencyKey}) => idempotencyKey, {checkpoint});
  t.equal(fn.contexts[0].idempotencyKey, resumed.values[0]);
});

t.test("the consumer's edit to a row that is being read ahead is an edit", async (t) => {
  const rows = [{q: 'a'}, {q: 'b'}, {q: 'c'}];
  const pipeline = entries(rows).pipe(checkpointedMap(({q}) => settle().then(() => q.toUpperCase())));
  const iterator = iterate(pipeline);
  await iterator.next();
  rows[1].q = 'z';
  await iterator.return();
  t.strictSame((await toSeries(pipeline)).values, ['A', 'Z', 'C']);
});

t.test('a nested change that the function makes to its key is no edit', async (t) => {
  const rows = range(3).map((id) => ({id, messages: [id]}));
  const call = flaky(2);
  const fn = (row) => (row.messages.push('reply'), call(row.id));
  const options = {key: (row) => row.messages, ...quiet};
  await rejection(safeMap(rows, fn, options));
  await safeMap(rows, fn, options);
  t.strictSame(call.calls, [0, 1, 2, 2]);
});

t.test('an input that cannot be read after its call loses no result', async (t) => {
  let isSpent = false;
  const row = {
    get text() {
      if (isSpent) throw new Error('spent');
      return 'a';
    },
  };
  t.strictSame((await safeMap([row], async () => (isSpent = true))).values, [true]);
});

t.test('operators between two stages do not take a failure for the end', async (t) => {
  let completions = 0;
  const first = gated();
  const second = gated();
  const pipeline = entries([1, 2, 3]).pipe(
    checkpointedMap(first),
    tap({complete: () => void completions++}),
    checkpointedMap(second, {concurrency: 2, ...quiet}),
  );
  const failed = rejection(drain(pipeline));
  await first.finish(1);
  await second.fail(1, new Error('second'));
  await first.finish(2);
  t.equal((await failed).message, 'second');
  t.equal(completions, 0);
});

t.test('an idle run that has done its work still delivers all of it', async (t) => {
  const checkpoint = new Checkpoint();
  const idle = iterate(
    entries([1, 2, 3]).pipe(
      checkpointedMap((x) => x, {checkpoint, concurrency: 8}),
      skip(1),
    ),
  );
  await idle.next();
  await checkpoint.compact();
  t.strictSame(await idle.next(), {done: false, value: [2, 3]});
});

t.test('every way to reach the context gets one', async (t) => {
  const seen = (context) => context?.attempt;
  const mappers = [
    (value, context) => seen(context),
    (value, context = undefined) => seen(context),
    (...all) => seen(all[1]),
    async (value /* ) => */, context) => seen(context),
    new Function('value', 'return arguments[1].attempt'),
    ((value, context) => seen(context)).bind(undefined),
  ];
  for (const fn of mappers) t.strictSame((await safeMap([1], fn)).values, [1]);
});

t.test('changing what a run gave back changes nothing that is saved', async (t) => {
  const numbers = range(4);
  const fn = flaky(2);
  const {results} = await rejection(safeMap(numbers, fn, {onError: 'continue', ...quiet}));
  results.values.fill('changed');
  t.strictSame((await safeMap(numbers, fn)).values, numbers);
  const checkpoint = new Checkpoint();
  (await safeMap(numbers, fn, {checkpoint})).values.fill('changed');
  t.strictSame((await checkpoint.results()).values, numbers);
});

t.test('a source that stops the run gets no further call', async (t) => {
  const stop = new AbortController();
  const fn = flaky();
  function* source() {
    yield 1;
    stop.abort();
    yield 2;
  }
  await rejection(safeMap(source(), fn, {stopSignal: stop.signal}));
  t.strictSame(fn.calls, [1]);
});
