import {getEventListeners} from 'node:events';
import t from 'tap';
import {checkpointedMap, entries, safeMap} from '../../source/index.js';
import {deferred, drain, rejection, settle, watch} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {flaky, gated} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);
const reason = new Error('Enough');
t.beforeEach(() => void (warnings.length = 0));

for (const exit of ['end', 'failure', 'maxFailures', 'break', 'signal', 'stopSignal', 'source']) {
  t.test(`${exit}: the source is closed, and no timer or listener is left`, async (t) => {
    const clock = fakeClock(t);
    const source = tracked([0, 1, 2, exit === 'source' ? reason : 3, 4, 5, 6]);
    const [abort, stop] = [new AbortController(), new AbortController()];
    const fn = async (value: number): Promise<void> => {
      if (value !== 2) return;
      if (exit === 'signal') abort.abort(reason);
      if (exit === 'stopSignal') stop.abort(reason);
      if (exit === 'failure' || exit === 'maxFailures') throw reason;
    };
    const limit = exit === 'maxFailures' ? ({onError: 'skip', maxFailures: 1} as const) : {};
    const operator = checkpointedMap(fn, {concurrency: 2, signal: abort.signal, stopSignal: stop.signal, ...limit});
    let thrown: unknown;
    try {
      for await (const [index] of entries(source).pipe(operator)) if (exit === 'break' && index === 1) break;
    } catch (error) {
      thrown = exit === 'maxFailures' ? (error as Error).cause : error;
    }
    t.equal(thrown, exit === 'end' || exit === 'break' ? undefined : reason);
    t.strictSame([source.opened, source.closed, clock.countTimers()], [1, 1, 0]);
    t.strictSame(
      [abort, stop].flatMap(({signal}) => getEventListeners(signal, 'abort')),
      [],
    );
  });
}

t.test('break waits for running calls and saves them', async (t) => {
  const fn = gated();
  const pipeline = entries(range(4)).pipe(checkpointedMap(fn, {concurrency: 2}));
  const loop = (async () => {
    for await (const [index] of pipeline) if (index === 0) break;
  })();
  const state = watch(loop);
  await fn.finish(0);
  t.equal(state.isSettled, false);
  const started = [...fn.calls];
  await fn.finish(...started.slice(1));
  await loop;
  fn.open();
  await drain(pipeline);
  t.strictSame([...started, ...fn.calls], range(4));
});

t.test('a source that throws loses no running call', async (t) => {
  const fn = gated();
  const run = rejection(safeMap(tracked([0, 1, reason]), fn, {concurrency: 3}));
  await fn.finish(1, 0);
  t.equal(await run, reason);
  fn.open();
  await safeMap(tracked(range(3)), fn);
  t.strictSame(fn.calls, [2]);
});

t.test('a source that fails to close does not hide the error', async (t) => {
  const fn = flaky(0);
  const source = {
    [Symbol.asyncIterator]: () => ({next: async () => ({value: 0}), return: () => Promise.reject(reason)}),
  };
  t.equal(await rejection(safeMap(source, fn)), fn.error);
});

t.test('a source that is stuck in a read does not hold up a failure, and is closed when it can be', async (t) => {
  const clock = fakeClock(t);
  const [fn, stuck] = [gated(), deferred()];
  let isClosed = false;
  async function* source(): AsyncGenerator<number> {
    try {
      yield 0;
      await stuck.promise;
      yield 1;
    } finally {
      isClosed = true;
    }
  }
  const run = rejection(safeMap(source(), fn, {concurrency: 2}));
  await fn.fail(0, reason);
  await clock.tickAsync(1000);
  t.equal(await run, reason);
  stuck.resolve();
  await settle();
  t.strictSame([isClosed, fn.calls], [true, [0]]);
});

t.test('signal aborts each call, and saves those that end within a second', async (t) => {
  const clock = fakeClock(t);
  const [source, fn, controller] = [range(5), gated(), new AbortController()];
  const run = rejection(safeMap(source, fn, {concurrency: 4, signal: controller.signal}));
  const state = watch(run);
  await settle();
  const early = fn.contexts[0].signal;
  controller.abort(reason);
  await fn.fail(0, reason);
  clock.tick(999);
  await fn.finish(1);
  t.ok([early, ...fn.contexts.map(({signal}) => signal)].every((signal) => signal.reason === reason));
  t.equal(state.isSettled, false);
  clock.tick(1);
  t.equal(await run, reason);
  await fn.fail(2, new Error('Too late to matter'));
  t.strictSame(warnings, [], 'an aborted call is no failure');
  fn.open();
  await safeMap(source, fn);
  t.strictSame(fn.calls, [0, 2, 3, 4]);
});

t.test('stopSignal waits as long as running calls take', async (t) => {
  const clock = fakeClock(t);
  const [source, fn, controller] = [range(3), gated(), new AbortController()];
  const run = rejection(safeMap(source, fn, {concurrency: 2, stopSignal: controller.signal}));
  const state = watch(run);
  await settle();
  controller.abort(reason);
  await clock.tickAsync(60_000);
  await fn.finish(1);
  t.strictSame([state.isSettled, fn.contexts[0].signal.aborted], [false, false]);
  await fn.finish(0);
  t.equal(await run, reason);
  fn.open();
  await safeMap(source, fn);
  t.strictSame(fn.calls, [2]);
});

t.test('signal cuts a gentle stop short', async (t) => {
  const clock = fakeClock(t);
  const [abort, stop] = [new AbortController(), new AbortController()];
  const run = rejection(safeMap([0], gated(), {signal: abort.signal, stopSignal: stop.signal}));
  await settle();
  stop.abort(new Error('Gently'));
  abort.abort(reason);
  await clock.tickAsync(1000);
  t.equal(await run, reason);
});

for (const name of ['signal', 'stopSignal']) {
  t.test(`${name} that is aborted already allows no call`, async (t) => {
    const [fn, options] = [flaky(), {[name]: AbortSignal.abort(reason)}];
    t.equal(await rejection(safeMap([1], fn, options)), reason);
    t.equal(await rejection(drain(entries(tracked([1])).pipe(checkpointedMap(fn, options)))), reason);
    t.strictSame(fn.calls, []);
  });

  t.test(`${name} ends the wait for a silent source`, async (t) => {
    const clock = fakeClock(t);
    const controller = new AbortController();
    const silent = {[Symbol.asyncIterator]: () => ({next: () => deferred<IteratorResult<number>>().promise})};
    const run = rejection(safeMap(silent, flaky(), {[name]: controller.signal}));
    await settle();
    controller.abort(reason);
    await clock.tickAsync(1000);
    t.equal(await run, reason);
  });
}

t.test('nothing is delivered after an abort', async (t) => {
  for (const length of [3, 30]) {
    const controller = new AbortController();
    const operator = checkpointedMap(flaky(), {concurrency: 5, signal: controller.signal});
    const iterator = entries(range(length)).pipe(operator)[Symbol.asyncIterator]();
    await iterator.next();
    await settle();
    controller.abort(reason);
    t.equal(await rejection(iterator.next()), reason);
    t.equal((await iterator.next()).done, true);
  }
});
