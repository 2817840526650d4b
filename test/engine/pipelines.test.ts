import {PassThrough, Readable} from 'node:stream';
import {from} from 'ix/asynciterable/asynciterablex';
import {concat} from 'ix/asynciterable/concat';
import {buffer} from 'ix/asynciterable/operators/buffer';
import {filter} from 'ix/asynciterable/operators/filter';
import {finalize} from 'ix/asynciterable/operators/finalize';
import {repeat} from 'ix/asynciterable/operators/repeat';
import {retry} from 'ix/asynciterable/operators/retry';
import {take} from 'ix/asynciterable/operators/take';
import {withAbort} from 'ix/asynciterable/operators/withabort';
import t from 'tap';
import {checkpointedMap, checkpoints, entries, failureOf, safeMap, Series, toSeries} from '../../source/index.js';
import {drain, rejection, settle} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);
t.beforeEach(() => checkpoints.flush());
const pairs = (...values: number[]): number[][] => values.map((value) => [value, value]);

t.test('between filter and buffer, a resumed pipeline shows the whole sequence', async (t) => {
  const fn = flaky(4);
  const pipeline = entries(range(8)).pipe(
    filter(([index]) => index % 2 === 0),
    checkpointedMap(fn),
    buffer(3),
  );
  t.match(failureOf(await rejection(drain(pipeline))), {index: 4, cursor: 2});
  t.strictSame(await drain(pipeline), [pairs(0, 2, 4), pairs(6)]);
  t.strictSame(fn.calls, [0, 2, 4, 4, 6]);
});

t.test('take closes the source', async (t) => {
  const [source, fn] = [tracked(range(100)), flaky()];
  t.strictSame(await drain(entries(source).pipe(checkpointedMap(fn), take(2))), pairs(0, 1));
  t.equal(source.closed, 1);
  t.ok(fn.calls.length <= 3);
});

t.test('withAbort reaches the running call, whose result is saved', async (t) => {
  const [source, fn, controller] = [tracked(range(3)), gated(), new AbortController()];
  const mapped = entries(source).pipe(checkpointedMap(fn));
  const run = rejection(drain(mapped.pipe(withAbort(controller.signal))));
  await fn.finish(0);
  controller.abort();
  await fn.finish(1);
  t.equal(fn.contexts[1].signal.aborted, true);
  t.equal((await run).name, 'AbortError');
  t.equal(source.closed, 1);
  fn.open();
  t.strictSame(await drain(mapped), pairs(0, 1, 2));
  t.strictSame(fn.calls, [2]);
});

t.test('the operator takes any async iterable of pairs, and nothing else', async (t) => {
  t.strictSame(await drain(checkpointedMap(String)(tracked([['a', 1] as const]))), [['a', '1']]);
  t.strictSame(await drain(new Series([1], {index: ['a']}).pipe(checkpointedMap(String))), [['a', '1']]);
  const values = tracked([1, 2]);
  t.match(await rejection(drain(checkpointedMap(String)(values as never))), {code: 'INVALID_SOURCE'});
  t.equal(values.closed, 1);
});

for (const failing of ['first', 'second']) {
  for (const again of ['iterated again', 'rebuilt']) {
    for (const concurrency of [1, 8]) {
      t.test(`two stages, ${concurrency} at a time: the ${failing} fails and the pipeline is ${again}`, async (t) => {
        const source = tracked(range(6));
        const [first, second] = failing === 'first' ? [flaky(4), flaky()] : [flaky(), flaky(4)];
        const build = (): AsyncIterable<[number, number]> =>
          entries(source).pipe(
            checkpointedMap(first, {concurrency}),
            filter(([index]) => index !== 1),
            checkpointedMap(second, {concurrency}),
          );
        const pipeline = build();
        t.match(failureOf(await rejection(toSeries(pipeline))), {index: 4});
        t.equal(source.closed, 1);
        t.strictSame(await drain(again === 'rebuilt' ? build() : pipeline), pairs(0, 2, 3, 4, 5));
        t.strictSame([first.calls.length, second.calls.length], failing === 'first' ? [7, 5] : [6, 6]);
        t.equal(checkpoints.results, undefined);
      });
    }
  }
}

t.test('a failing second stage waits for the running calls of the first', async (t) => {
  const [source, first, second] = [range(3), gated(), flaky(0)];
  const run = (): Promise<unknown> =>
    drain(entries(source).pipe(checkpointedMap(first, {concurrency: 3}), checkpointedMap(second, {concurrency: 2})));
  const failed = rejection(run());
  await first.finish(0, 2, 1);
  t.equal(await failed, second.error);
  first.open();
  t.strictSame(await run(), pairs(0, 1, 2));
  t.strictSame(first.calls, []);
});

t.test('two stages with one function keep their jobs apart', async (t) => {
  const fail = flaky(12);
  const fn = (value: number): number => fail(value) + 10;
  const run = (): Promise<Series<number, number>> =>
    toSeries(entries(range(3)).pipe(checkpointedMap(fn), checkpointedMap(fn)));
  await rejection(run());
  fail.calls = [];
  t.strictSame((await run()).values, [20, 21, 22]);
  t.strictSame(fail.calls, [12]);
});

const oneShots: Record<string, () => AsyncIterable<number> | Iterable<number>> = {
  'Node stream': () => Readable.from(range(4)),
  'web stream': () => ReadableStream.from(range(4)),
  generator: () => range(4).values(),
  'async generator': () => tracked(range(4))[Symbol.asyncIterator]() as AsyncGenerator<number>,
  'generator inside concat': () =>
    concat(tracked(range(4))[Symbol.asyncIterator]() as AsyncGenerator<number>, tracked<number>([])),
  'generator inside ix': () => from(tracked(range(4))[Symbol.asyncIterator]() as AsyncGenerator<number>),
};
for (const [name, make] of Object.entries(oneShots)) {
  t.test(`a used ${name} is refused, and a new one resumes`, async (t) => {
    const [used, finished, fn] = [make(), make(), flaky(2)];
    await rejection(safeMap(used, fn));
    t.match(await rejection(safeMap(used, fn)), {code: 'SOURCE_USED_UP'});
    t.strictSame((await safeMap(finished, fn)).values, range(4));
    t.strictSame(fn.calls, [0, 1, 2, 2, 3]);
    t.match(await rejection(safeMap(finished, fn)), {code: 'SOURCE_USED_UP'});
  });
}

t.test('a used generator behind an ix operator is refused, also in a rebuilt pipeline', async (t) => {
  const [source, fn] = [oneShots['async generator'](), flaky(2)];
  const build = (): AsyncIterable<unknown> =>
    entries(source).pipe(
      filter(() => true),
      checkpointedMap(fn),
    );
  await rejection(drain(build()));
  t.match(await rejection(drain(build())), {code: 'SOURCE_USED_UP'});
});

t.test('a used generator is refused when ix wraps it anew', async (t) => {
  const [source, fn] = [oneShots['async generator'](), flaky(2)];
  const wrap = (): AsyncIterable<number> => from(source).pipe(filter(() => true));
  await rejection(safeMap(wrap(), fn));
  t.match(await rejection(safeMap(wrap(), fn)), {code: 'SOURCE_USED_UP'});
});

t.test('a source that can start over may be empty the next time', async (t) => {
  const [queue, fn] = [range(3), flaky(1)];
  const source = tracked(queue);
  await rejection(safeMap(source, fn));
  queue.length = 0;
  t.equal((await safeMap(source, fn)).length, 0);
});

t.test('streams that have gone quiet are closed on a failure', async (t) => {
  const node = new PassThrough({objectMode: true});
  node.write(0);
  let isCancelled = false;
  const web = new ReadableStream<number>({start: (queue) => queue.enqueue(0), cancel: () => void (isCancelled = true)});
  for (const stream of [node, web]) {
    const fn = gated();
    const run = rejection(safeMap(stream as AsyncIterable<number>, fn, {concurrency: 2}));
    await fn.fail(0, new Error('No'));
    await run;
  }
  await settle();
  t.strictSame([node.destroyed, isCancelled, web.locked], [true, true, false]);
});

t.test("a stream's error is thrown as it is", async (t) => {
  const error = new Error('Unreadable');
  t.equal(await rejection(safeMap(new PassThrough().destroy(error), String)), error);
  t.equal(await rejection(safeMap(new ReadableStream({pull: (queue) => queue.error(error)}), String)), error);
});

t.test('a stage that ix repeats is called afresh, also before another stage', async (t) => {
  let calls = 0;
  const pipeline = entries(['a']).pipe(
    checkpointedMap(() => ++calls),
    repeat(3),
    checkpointedMap(String),
  );
  t.strictSame((await toSeries(pipeline)).values, ['1', '2', '3']);
});

t.test('two stages on one source both keep their results when a later one fails', async (t) => {
  const [source, left, right, last] = [entries([1, 2]), flaky(), flaky(), flaky(2)];
  const afterLeft = filter<[number, number]>(() => right.calls.length > 0);
  const run = () =>
    drain(
      concat(source.pipe(checkpointedMap(left)), source.pipe(checkpointedMap(right))).pipe(
        afterLeft,
        checkpointedMap(last),
      ),
    );
  await rejection(run());
  await run();
  t.strictSame(
    [left.calls, right.calls],
    [
      [1, 2],
      [1, 2],
    ],
  );
});

for (const count of [2, undefined])
  t.test(`ix's retry(${count ?? ''}) between two stages starts nothing once the later one has stopped`, async (t) => {
    const [first, second] = [gated(), gated()];
    let isClosed = false;
    const pipeline = entries(range(9)).pipe(
      checkpointedMap(first),
      retry(count),
      finalize(() => void (isClosed = true)),
      checkpointedMap(second, {concurrency: 2}),
    );
    const failed = rejection(drain(pipeline));
    await first.finish(0);
    await second.fail(0, new Error('Down'));
    await first.finish(1);
    t.match(await failed, {message: 'Down'});
    t.strictSame(first.calls, [0, 1]);
    if (count) t.ok(isClosed);
  });
