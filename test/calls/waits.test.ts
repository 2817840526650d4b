import {execFile} from 'node:child_process';
import {fileURLToPath} from 'node:url';
import {promisify} from 'node:util';
import t from 'tap';
import {batched, Checkpoint, failureOf, safeMap, type Context, type Options} from '../../source/index.js';
import {api, FORMS, httpError, numberIn, refuse} from '../support/api.js';
import {deferred, rejection, settle, watch} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';

const onFailure = (): void => {};
const retry = {retries: 2, minTimeout: 10, randomize: false};
const never = (): Promise<never> => new Promise(() => {});
const busy = (seconds: number): Error => httpError(429, {'retry-after': String(seconds)});

t.test('Retry-After pauses the whole job and uses up no retry, in each of its shapes', async (t) => {
  const time = fakeTime(t);
  const shapes: Array<() => unknown> = [
    () => busy(2),
    () => httpError(503, {'Retry-After': new Date(Date.now() + 2000).toUTCString()}),
    () => httpError(429, {'retry-after-ms': '2000', 'retry-after': '9'}),
    () => new Response(null, {status: 429, headers: {'retry-after': '2'}}),
    () => ({response: {statusCode: 429, headers: {'retry-after': '2'}}}),
  ];
  for (const shape of shapes) {
    const start = time.clock.now;
    const fn = api((value, {attempt}) => (value === 0 && attempt === 1 ? Promise.reject(shape()) : sleep(1000)));
    await time.run(safeMap(range(3), fn, {concurrency: 2, retry: 0}));
    t.strictSame([fn.calls, fn.times.map((at) => at - start)].join(' '), '0,1,0,2 0,0,2000,2000');
  }
});

t.test('a longer pause extends a shorter one, and never the reverse', async (t) => {
  const time = fakeTime(t);
  const fn = api((value, context) => sleep(value * 100).then(() => refuse(busy([1, 5, 2][value]))(value, context)));
  await time.run(safeMap(range(3), fn, {concurrency: 3, retry: 0}));
  t.strictSame(fn.times, [0, 0, 0, 5100, 5100, 5100]);
});

t.test('after ten pauses, each further one uses up a retry', async (t) => {
  const [time, error] = [fakeTime(t), busy(1)];
  const fn = api(refuse(error, {times: Infinity}));
  t.equal(await time.fail(safeMap([0], fn, {retry, onFailure})), error);
  t.strictSame([fn.times, failureOf(error)?.attempts], [range(13).map((second) => second * 1000), 13]);
});

t.test('a pause of more than an hour stops the run, whatever onError says', async (t) => {
  const [time, error] = [fakeTime(t), busy(3601)];
  const fn = api(refuse(error));
  t.equal(await time.fail(safeMap(range(3), fn, {retry, onError: 'skip', onFailure})), error);
  t.strictSame([fn.calls, time.clock.now], [[0], 0]);
});

t.test('most 4xx are not retried, unless shouldRetry says so', async (t) => {
  const time = fakeTime(t);
  const statuses = [400, 401, 404, 408, 409, 422, 425, 429, 499, 500, 503];
  const retried = async (shouldRetry?: (context: {error: Error}) => boolean): Promise<unknown> => {
    const fn = api((status, context) => refuse(httpError(status))(status, context));
    return (await time.run(safeMap(statuses, fn, {retry: {...retry, shouldRetry}, onError: 'skip', onFailure}))).values;
  };
  t.strictSame(await retried(), [408, 409, 425, 429, 500, 503]);
  t.strictSame(await retried(({error}) => error.message === 'HTTP 404'), [404]);
});

t.test('backoff has jitter and a cap', async (t) => {
  const [time, fn] = [fakeTime(t), api(refuse(httpError(500), {times: 12}))];
  await time.run(safeMap([0], fn, {retry: 12}));
  const gaps = fn.times.slice(1).map((at, place) => at - fn.times[place]);
  t.equal(Math.max(...gaps), 30_000);
  t.notSame(gaps.slice(0, 5), [500, 1000, 2000, 4000, 8000]);
});

for (const [name, map] of Object.entries(FORMS)) {
  t.test(`in ${name}, a timeout aborts the signal and fails an attempt that ignores it`, async (t) => {
    const [time, signals] = [fakeTime(t), [] as AbortSignal[]];
    const fn = api((_, {signal}) => (signals.push(signal), never()));
    const run = map([0], (entry, context) => fn(numberIn(entry), context), {timeout: 100, retry, onFailure});
    const error = await time.fail(run);
    t.match(error, {name: 'TimeoutError', code: 'TIMEOUT'});
    t.strictSame([fn.times, time.clock.countTimers()], [[0, 110, 230], 0]);
    t.ok(signals.every((signal) => signal.aborted) && signals[2].reason === error);
  });
}

t.test('waits for a limit or a pause do not count towards the timeout', async (t) => {
  const time = fakeTime(t);
  const fn = api((value, context) => sleep(99).then(() => refuse(busy(5), {only: [1]})(value, context)));
  const options = {timeout: 100, concurrency: 3, retry: 0, rateLimit: {limit: 1, interval: 1000}};
  t.strictSame((await time.run(safeMap(range(3), fn, options))).values, range(3));
});

for (const [during, options, attempts] of [
  ['the backoff', {retry: {minTimeout: 5000}}, 1],
  ['the wait for a limit', {retry, rateLimit: {limit: 1, interval: 5000}}, 1],
  ['the next attempt', {retry}, 2],
] as const) {
  t.test(`a late success during ${during} is taken, and ends the retries`, async (t) => {
    const [time, checkpoint, contexts] = [fakeTime(t), new Checkpoint(), [] as Context[]];
    const fn = api((_, context) => (contexts.push(context), sleep(150, `attempt ${context.attempt}`)));
    const {values} = await time.run(safeMap([0], fn, {...options, checkpoint, timeout: 100, budget: {limit: 9}}));
    t.strictSame([values, time.clock.now, contexts.at(-1)!.signal.aborted], [['attempt 1'], 150, true]);
    await time.advance(10_000);
    t.strictSame([fn.calls.length, (await checkpoint.status()).spent], [attempts, attempts]);
  });
}

// Entry 0 runs until the test ends it, and the others are then in the wait that is named.
const WAITS: Record<string, {options: Options; error?: Error}> = {
  'a rate limit': {options: {rateLimit: {limit: 1, interval: 60_000}, budget: {limit: 9}, timeout: 5000}},
  'a pause': {options: {retry}, error: busy(60)},
  'a backoff': {options: {retry: {minTimeout: 60_000}}, error: httpError(500)},
};
for (const [name, {options, error}] of Object.entries(WAITS)) {
  for (const cause of ['failure', 'signal', 'stopSignal']) {
    t.test(`a ${cause} ends the wait for ${name} at once, and leaves no timer`, async (t) => {
      const {clock} = fakeTime(t);
      for (const map of Object.values(FORMS)) {
        const [first, stop, reason, checkpoint] = [deferred(), new AbortController(), httpError(401), new Checkpoint()];
        const fn = api((value) => (value === 0 ? first.promise : Promise.reject(error)));
        const signals = cause === 'failure' ? {} : {[cause]: stop.signal};
        const given = {...options, ...signals, checkpoint, concurrency: 3, onFailure, onProgress() {}};
        const ended = rejection(map(range(5), (entry, context) => fn(numberIn(entry), context), given));
        const state = watch(ended);
        await settle();
        const before = fn.calls.length;
        stop.abort(reason);
        if (cause === 'failure') first.reject(reason);
        else first.resolve();
        await settle();
        t.strictSame([state.isSettled, clock.countTimers(), fn.calls.length], [true, 0, before]);
        t.equal(await ended, reason);
        t.match(await checkpoint.status(), cause === 'failure' ? {done: 0, failed: 1} : {done: 1, failed: 0});
      }
    });
  }
}

t.test('a stop ends the wait of a partial batch, which is not sent', async (t) => {
  const [time, stop] = [fakeTime(t), new AbortController()];
  async function* stalled(): AsyncGenerator<number> {
    yield 0;
    await never();
  }
  const fn = batched(() => [t.fail('It was sent.')], {size: 5, wait: 60_000});
  const ended = rejection(safeMap(stalled(), fn, {stopSignal: stop.signal}));
  await settle();
  stop.abort();
  t.equal(await time.run(ended), stop.signal.reason);
  t.ok(time.clock.now < 1000 && time.clock.countTimers() === 0);
});

t.test('a run that waits keeps the process alive only while it is awaited', async (t) => {
  const script = fileURLToPath(new URL('waiting-runs.mjs', import.meta.url));
  const {stdout} = await promisify(execFile)(process.execPath, [script], {env: {}, timeout: 10_000});
  t.strictSame(stdout.trim().split('\n'), ['idle', 'limit', 'pause', 'timeout', 'batch', 'break', 'takeover']);
});
