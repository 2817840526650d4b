import pRetry, {AbortError} from 'p-retry';
import t from 'tap';
import {failureOf, safeMap, type Context} from '../../source/index.js';
import {rejection, settle} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);
const atOnce = {retries: 2, minTimeout: 0};
t.beforeEach(() => void (warnings.length = 0));

t.test('a count retries only the failing entry, after a wait', async (t) => {
  const clock = fakeClock(t);
  const fn = flaky(1, 1);
  const run = safeMap(range(3), (value, {attempt}) => (fn(value), attempt), {retry: 2});
  await settle();
  t.strictSame(fn.calls, [0, 1]);
  await clock.runAllAsync();
  t.strictSame((await run).values, [1, 3, 1]);
  t.strictSame(warnings, []);
});

t.test("the waits follow p-retry's options", async (t) => {
  const clock = fakeClock(t);
  const times: number[] = [];
  const retry = {retries: 3, minTimeout: 100, factor: 3, maxTimeout: 500, randomize: false};
  const run = rejection(safeMap([0], () => (times.push(clock.now), Promise.reject(new Error('No'))), {retry}));
  for (let wait = 0; wait < 3; wait++) await settle().then(() => clock.nextAsync());
  t.match(failureOf(await run), {attempts: 4});
  t.strictSame(times, [0, 100, 400, 900]);
  t.equal(warnings.length, 1, 'the entry fails once');
});

t.test('retry: 0 makes one attempt', async (t) => {
  t.match(failureOf(await rejection(safeMap([0], flaky(0), {retry: 0}))), {attempts: 1});
});

t.test('a TypeError or a non-Error is retried, shown to the hooks, and thrown untouched', async (t) => {
  for (const thrown of [new TypeError('Odd'), 'text', {reason: 'busy'}, undefined]) {
    const shown: unknown[] = [];
    const fn = (): never => {
      throw thrown;
    };
    const onFailedAttempt = ({error}: {error: unknown}): void => void shown.push(error);
    t.equal(await rejection(safeMap([0], fn, {retry: {...atOnce, onFailedAttempt}})), thrown);
    t.strictSame(shown, [thrown, thrown, thrown]);
  }
});

t.test('shouldRetry, AbortError and a hook that throws each end the retries', async (t) => {
  const [fn, own] = [flaky(0, 0, 0), new Error('Own')];
  t.equal(await rejection(safeMap([0], fn, {retry: {...atOnce, shouldRetry: () => false}})), fn.error);
  t.equal(await rejection(safeMap([0], fn, {retry: {...atOnce, onFailedAttempt: () => Promise.reject(own)}})), own);
  t.equal(fn.calls.length, 2);
  const error = await rejection(safeMap([0], () => Promise.reject(new AbortError(own)), {retry: atOnce}));
  t.equal(error, own);
  t.match(failureOf(error), {attempts: 1});
});

t.test('shouldConsumeRetry spares a retry', async (t) => {
  const retry = {retries: 1, minTimeout: 0, shouldConsumeRetry: () => false};
  t.strictSame((await safeMap([0], flaky(0, 0, 0), {retry})).values, [0]);
});

for (const name of ['signal', 'stopSignal']) {
  t.test(`${name} ends a wait between attempts, and keeps a success that follows it`, async (t) => {
    const clock = fakeClock(t);
    const [source, fn, controller] = [range(3), gated(), new AbortController()];
    const run = rejection(safeMap(source, fn, {retry: 5, concurrency: 3, [name]: controller.signal}));
    await fn.fail(0, new Error('Before'));
    controller.abort();
    await fn.finish(1);
    await fn.fail(2, new Error('After'));
    t.equal(await run, controller.signal.reason);
    t.strictSame([clock.countTimers(), fn.calls], [0, [0, 1, 2]]);
    fn.open();
    await safeMap(source, fn);
    t.strictSame(fn.calls, [0, 2]);
  });
}

t.test('p-retry works inside the function', async (t) => {
  const fn = flaky(1, 1);
  const mapper = (value: number, {signal}: Context): Promise<number> => pRetry(() => fn(value), {...atOnce, signal});
  t.strictSame((await safeMap(range(3), mapper)).values, range(3));
  t.strictSame(fn.calls, [0, 1, 1, 1, 2]);
});

t.test('p-retry works around safeMap, and repeats no finished call', async (t) => {
  const [source, fn] = [range(4), flaky(1, 3)];
  t.strictSame((await pRetry(() => safeMap(source, (value) => fn(value)), atOnce)).values, source);
  t.strictSame(fn.calls, [0, 1, 1, 2, 3, 3]);
});
