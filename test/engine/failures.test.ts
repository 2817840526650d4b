import t from 'tap';
import {
  CheckpointedError,
  checkpointedMap,
  checkpoints,
  entries,
  failureOf,
  IncompleteError,
  safeMap,
  Series,
  type Failure,
} from '../../source/index.js';
import {drain, rejection, settle, watch} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);
t.beforeEach(() => void (warnings.length = 0));

t.test("'stop' starts nothing new, saves the running calls, and throws the first error untouched", async (t) => {
  const [source, fn] = [range(5), gated()];
  const error = Object.freeze(new Error('First'));
  const run = rejection(safeMap(source, fn, {concurrency: 3}));
  const state = watch(run);
  await fn.fail(1, error);
  await fn.fail(0, new Error('Second'));
  t.equal(state.isSettled, false);
  t.equal(fn.contexts[2].signal.aborted, false);
  await fn.finish(2);
  t.equal(await run, error);
  t.strictSame(fn.calls, [0, 1, 2]);
  fn.open();
  t.strictSame((await safeMap(source, fn)).values, source);
  t.strictSame(fn.calls, [0, 1, 3, 4]);
});

t.test('the operator yields what comes before the failed entry, and nothing after it', async (t) => {
  const fn = gated();
  const seen: Array<[number, number]> = [];
  const run = rejection(drain(entries(range(3)).pipe(checkpointedMap(fn, {concurrency: 3})), seen));
  await fn.fail(1, new Error('No'));
  await fn.finish(2, 0);
  await run;
  t.strictSame(seen, [[0, 0]]);
});

t.test('whatever is thrown comes back as it is', async (t) => {
  for (const thrown of ['text', undefined, null, 0, Symbol('s'), Object.create(null) as unknown]) {
    const fn = (): never => {
      throw thrown;
    };
    t.equal(await rejection(safeMap([1], fn)), thrown);
    t.equal(await rejection(drain(entries([1]).pipe(checkpointedMap(async () => fn())))), thrown);
  }
});

t.test('failureOf gives the entry behind an error', async (t) => {
  const fn = flaky(6, 7);
  const series = new Series([5, 6, 7], {index: ['a', 'b', 'c']});
  const failure = {index: 'b', cursor: 1, value: 6, error: fn.error, attempts: 1};
  t.strictSame(failureOf(await rejection(safeMap(series, fn))), failure);
  t.match(failureOf(await rejection(safeMap(series, fn))), {index: 'c'}, 'an error that is thrown again');
  for (const other of [new Error('Other'), 'text', undefined]) t.equal(failureOf(other), undefined);
});

t.test('a key that throws fails its entry', async (t) => {
  const key = flaky(1, 1);
  const fn = flaky();
  t.match(failureOf(await rejection(safeMap(range(3), fn, {key}))), {index: 1, attempts: 0});
  t.strictSame((await safeMap(range(3), fn, {key, onError: 'skip'})).index, [0, 2]);
  t.strictSame(fn.calls, [0, 2]);
});

t.test("'continue' runs the rest, and the next run calls only what failed", async (t) => {
  const [source, fn] = [range(5), flaky(1, 3)];
  const error = await rejection<IncompleteError<Series>>(safeMap(source, fn, {onError: 'continue'}));
  t.ok(error instanceof IncompleteError && error instanceof CheckpointedError);
  t.equal(error.code, 'INCOMPLETE');
  t.equal(error.cause, fn.error);
  t.strictSame(
    error.failures.map(({index}) => index),
    [1, 3],
  );
  t.strictSame(error.results!.index, [0, 2, 4]);
  t.equal(failureOf(error), error.failures[0]);
  t.strictSame((await safeMap(source, fn)).values, source);
  t.strictSame(fn.calls, [...source, 1, 3]);
});

t.test("the operator yields the successes under 'continue' and 'skip'", async (t) => {
  const seen: unknown[] = [];
  const error = await rejection<IncompleteError>(
    drain(entries(range(3)).pipe(checkpointedMap(flaky(1), {onError: 'continue'})), seen),
  );
  t.strictSame(
    [seen, error.failures.length, error.results],
    [
      [
        [0, 0],
        [2, 2],
      ],
      1,
      undefined,
    ],
  );
  t.strictSame(await drain(entries(range(3)).pipe(checkpointedMap(flaky(1), {onError: 'skip'}))), seen);
});

for (const onError of ['continue', 'skip'] as const) {
  t.test(`maxFailures stops '${onError}', and counts one run`, async (t) => {
    const [source, fn] = [range(6), flaky(1, 3, 4)];
    const error = await rejection<IncompleteError<Series>>(safeMap(source, fn, {onError, maxFailures: 2}));
    t.strictSame([error.code, error.results!.index, fn.calls.splice(0)], ['INCOMPLETE', [0, 2], range(4)]);
    await safeMap(source, fn, {onError, maxFailures: 2}).catch(() => {});
    t.strictSame(fn.calls, [1, 3, 4, 5]);
  });
}

t.test('onFailure and listeners get each failure, in place of the warning', async (t) => {
  const [own, always, once]: Failure[][] = [[], [], []];
  const listener = (failure: Failure): number => always.push(failure);
  checkpoints.on('failure', listener).once('failure', (failure) => once.push(failure));
  const fn = flaky(0, 2);
  await safeMap(range(3), fn, {onError: 'skip', onFailure: (failure) => own.push(failure)});
  t.strictSame(
    own,
    [0, 2].map((at) => ({index: at, cursor: at, value: at, error: fn.error, attempts: 1})),
  );
  t.strictSame([always, once, warnings], [own, [own[0]], []]);
  checkpoints.off('failure', listener);
  await rejection(safeMap([0], flaky(0)));
  t.strictSame([always.length, warnings.length], [2, 1]);
  t.throws(() => checkpoints.on('error' as never, listener), {code: 'INVALID_OPTION'});
});

t.test('with no listener, only the first few failures become warnings', async (t) => {
  await safeMap(range(50), flaky(...range(50)), {onError: 'skip'});
  t.strictSame(
    warnings.map(({message}) => message),
    range(3).map((index) => `Failure on index ${index}`),
  );
});

t.test('a listener that throws or rejects loses no result', async (t) => {
  const throwing = (): never => {
    throw new Error('Listener');
  };
  for (const onFailure of [throwing, async () => throwing()]) {
    const [source, fn] = [range(3), flaky(1)];
    let heard = 0;
    checkpoints.once('failure', () => heard++);
    t.equal(await rejection(safeMap(source, fn, {onFailure})), fn.error);
    await safeMap(source, fn);
    await settle();
    t.strictSame([fn.calls, heard], [[0, 1, 1, 2], 1]);
    t.match(warnings.splice(0), [{code: 'LISTENER_FAILED'}]);
  }
});
