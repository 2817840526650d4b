import t from 'tap';
import {batched, Checkpoint, failureOf, plan, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {api, httpError, refuse} from '../support/api.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';

const onFailure = () => {};
const noCredit = () => Object.assign(httpError(429), {code: 'insufficient_quota'});

for (const headers of [{}, {'retry-after': '0'}]) {
  t.test(
    `a 429 with ${JSON.stringify(headers)} pauses the job for growing waits, and outlasts four minutes`,
    async (t) => {
      const time = fakeTime(t);
      const fn = api(() => (performance.now() < 240_000 ? Promise.reject(httpError(429, headers)) : undefined));
      t.strictSame((await time.run(safeMap(range(50), fn, {concurrency: 4, retry: 0}))).values, range(50));
      const rounds = [...new Set(fn.times)];
      t.ok(rounds[1] >= 100 && rounds[3] - rounds[2] > rounds[2] - rounds[1] && rounds.length < 30, rounds.join());
    },
  );
}

t.test('a service that throttles for ever fails the entry in the end', async (t) => {
  const [time, error] = [fakeTime(t), httpError(429)];
  t.equal(await time.fail(safeMap([0], api(refuse(error, {times: Infinity})), {retry: 1, onFailure})), error);
  t.ok(time.clock.now > 300_000 && time.clock.now < 400_000);
});

t.test('an entry is not failed by bad luck, however many others compete', async (t) => {
  const time = fakeTime(t);
  const accepted = new Map();
  const fn = api(async () => {
    const second = Math.floor(performance.now() / 1000);
    accepted.set(second, (accepted.get(second) ?? 0) + 1);
    if (accepted.get(second) > 2) throw httpError(429, {'retry-after': '1'});
  });
  t.equal((await time.run(safeMap(range(80), fn, {concurrency: 40, retry: 0}))).length, 80);
});

t.test('shouldRetry can refuse a throttle or an account error, and the entry then fails alone', async (t) => {
  const time = fakeTime(t);
  for (const error of [httpError(503, {'retry-after': '86400'}), httpError(429), noCredit()]) {
    const fn = api(refuse(error, {only: [1]}));
    const {values} = await time.run(
      safeMap(range(3), fn, {retry: {shouldRetry: () => false}, onError: 'skip', onFailure}),
    );
    t.strictSame([values, fn.calls, time.clock.now], [[0, 2], range(3), 0]);
  }
});

t.test('maxRetryTime counts pauses', async (t) => {
  const [time, error] = [fakeTime(t), httpError(429, {'retry-after': '2'})];
  const fn = api(refuse(error, {times: Infinity}));
  t.equal(await time.fail(safeMap([0], fn, {retry: {maxRetryTime: 5000}, onFailure})), error);
  t.strictSame(fn.times, [0, 2000, 4000]);
});

t.test('an account error stops the run and leaves its entry pending, unless maxFailures is set', async (t) => {
  for (const retry of [undefined, 4]) {
    const [checkpoint, error] = [new Checkpoint(), noCredit()];
    const fn = api(refuse(error, {times: Infinity}));
    t.equal(await rejection(safeMap(range(200), fn, {checkpoint, retry, onError: 'skip', concurrency: 2})), error);
    t.strictSame([fn.calls, failureOf(error).index, (await checkpoint.status()).failed], [[0, 1], 0, 0]);
    const limited = safeMap(range(200), fn, {retry, onError: 'skip', maxFailures: 3, onFailure});
    t.match(await rejection(limited), {code: 'INCOMPLETE', failures: {length: 3}});
  }
});

for (const [name, make] of Object.entries({
  memory: () => new Checkpoint(),
  store: () => new Checkpoint(new ArrayStore()),
})) {
  t.test(`a refused batch is split until only its bad entries fail, in ${name}`, async (t) => {
    const time = fakeTime(t);
    const paid = [];
    let requests = 0;
    const fn = batched(
      async (values) => {
        requests++;
        await sleep(10);
        if (values.includes(17) || values.includes(80)) throw httpError(400);
        return (paid.push(...values), values);
      },
      {size: 50},
    );
    const options = {
      checkpoint: make(),
      retry: 2,
      concurrency: 2,
      onError: 'continue',
      onFailure,
      budget: {limit: 999},
    };
    const {failures, results} = await time.fail(safeMap(range(100), fn, options));
    t.strictSame(
      failures.map(({index}) => index),
      [17, 80],
    );
    t.strictSame([results.values, paid.length], [range(100).filter((value) => value !== 17 && value !== 80), 98]);
    t.ok(requests <= 26);
  });

  t.test(`retryFailed: false fails old failures again with no call, in ${name}`, async (t) => {
    const checkpoint = make();
    const fn = api(refuse(httpError(404), {only: [1]}));
    const options = {checkpoint, onError: 'continue', onFailure, retryFailed: false};
    await rejection(safeMap(range(3), fn, options));
    t.strictSame(await plan([9, 0, 1, 2], options), {total: 4, reused: 2, pending: 1, failed: 1, cost: 1});
    const {failures} = await rejection(safeMap([9, 0, 1, 2], fn, options));
    t.match(failures, {length: 1, 0: {index: 2, attempts: 0, error: {status: 404}}});
    t.strictSame(fn.calls, [0, 1, 2, 9]);
    t.match(await checkpoint.failures(), {length: 1, 0: {index: 2, attempts: 1}});
  });
}

for (const status of [413, 422]) {
  t.test(`a batch that is refused with ${status} is split too`, async (t) => {
    const fn = batched(async (values) => (values.includes(2) ? Promise.reject(httpError(status)) : values), {size: 4});
    const options = {checkpoint: false, retry: 2, onError: 'skip', onFailure() {}};
    t.strictSame((await fakeTime(t).run(safeMap([0, 1, 2, 3], fn, options))).values, [0, 1, 3]);
  });
}
