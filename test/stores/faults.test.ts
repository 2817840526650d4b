import t from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap} from '../../source/index.js';
import {deferred, drain, rejection, settle, watch} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {ArrayStore} from './array-store.js';

const holds = (lines: string[], result: number): boolean => lines.some((line) => line.endsWith(`"result":${result}}`));
const cause = new Error('Connection lost');

t.test('a failed append stops the run, is no failure of the function, and loses nothing', async (t) => {
  const store = new ArrayStore();
  store.beforeAppend = (lines) => holds(lines, 2) && Promise.reject(cause);
  const fn = flaky();
  const delivered: Array<[number, number]> = [];
  const checkpoint = new Checkpoint(store);
  const operator = checkpointedMap(fn, {checkpoint, retry: 3, onError: 'skip', onFailure: () => t.fail('onFailure')});
  const error = await rejection(drain(entries(range(5)).pipe(operator), delivered));
  t.equal(error.code, 'STORE_FAILED');
  t.equal(error.cause, cause);
  t.match(error.message, store.name);
  t.strictSame(fn.calls, [0, 1, 2]);
  t.strictSame(
    delivered.map(([index]) => index),
    [0, 1],
  );
  t.equal(store.openCount, 0);
  t.strictSame(await checkpoint.failures(), []);

  t.equal((await rejection(safeMap(range(5), fn, {checkpoint}))).code, 'STORE_FAILED');
  store.beforeAppend = undefined;
  t.strictSame((await safeMap(range(5), fn, {checkpoint: new Checkpoint(store)})).values, range(5));
  t.strictSame(fn.calls, range(5), 'the unsaved result was kept for the next run');
});

t.test('an append that fails halfway gives no result twice', async (t) => {
  const store = new ArrayStore();
  store.beforeAppend = (lines) => {
    if (!holds(lines, 2)) return;
    store.lines.push(...lines.slice(0, -1));
    throw cause;
  };
  const fn = flaky();
  const options = {checkpoint: new Checkpoint(store), concurrency: 4};
  t.equal((await rejection(safeMap(range(9), fn, options))).cause, cause);
  store.beforeAppend = undefined;
  await safeMap(range(9), fn, options);
  t.strictSame(fn.calls, range(9));
  t.strictSame((await options.checkpoint.results()).values, range(9));
});

t.test('a store that cannot be opened or written costs no call', async (t) => {
  const full = Object.assign(new ArrayStore(), {beforeAppend: () => Promise.reject(cause)});
  for (const store of [full, {name: 'down', open: () => Promise.reject(cause)}]) {
    const fn = flaky();
    const error = await rejection(safeMap([1], fn, {checkpoint: new Checkpoint(store)}));
    t.strictSame([error.code, error.cause, fn.calls], ['STORE_FAILED', cause, []]);
  }
  t.equal(full.openCount, 0);
});

t.test('an append that hangs holds the run, and an abort gives up on it after 5 seconds', async (t) => {
  const clock = fakeClock(t);
  const store = new ArrayStore();
  const reached = deferred();
  const answer = deferred();
  store.beforeAppend = (lines) => holds(lines, 1) && (reached.resolve(), answer.promise);
  const controller = new AbortController();
  const checkpoint = new Checkpoint(store);
  const fn = flaky();
  const ended = rejection(safeMap(range(4), fn, {checkpoint, signal: controller.signal}));
  const state = watch(ended);
  await reached.promise;
  await clock.tickAsync(60_000);
  t.strictSame(fn.calls, [0, 1]);
  controller.abort(cause);
  await clock.tickAsync(4999);
  await settle();
  t.notOk(state.isSettled);
  await clock.tickAsync(1);
  t.equal(await ended, cause);
  t.equal(clock.countTimers(), 0);

  const next = safeMap(range(4), fn, {checkpoint});
  await settle();
  t.strictSame(fn.calls, [0, 1], 'the next run waits for the late write');
  answer.resolve();
  await next;
  t.strictSame(fn.calls, range(4));
  t.equal(store.openCount, 0);
});
