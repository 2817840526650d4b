import t from 'tap';
import {Checkpoint, Limiter, safeMap} from '../../source/index.js';
import {api, httpError} from '../support/api.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';

t.test('no cheaper call starts after the budget has refused one', async (t) => {
  const fn = api();
  const options = {checkpoint: new Checkpoint(), retry: 2, concurrency: 4, budget: {limit: 10, cost: Number}};
  await safeMap([6], fn, options);
  t.match(await rejection(safeMap([6, 5, 1, 2], fn, options)), {name: 'BudgetError'});
  t.strictSame(fn.calls, [6]);
});

t.test('no call starts after a stop that was made while its entry was weighed', async (t) => {
  const [fn, stop] = [api(), new AbortController()];
  const rateLimit = {limit: 99, interval: 1000, weight: (value) => (value === 2 && stop.abort(), 1)};
  await rejection(safeMap([1, 2, 3], fn, {rateLimit, stopSignal: stop.signal}));
  t.strictSame(fn.calls, [1]);
});

t.test('of two late results, the first is kept', async (t) => {
  const [time, checkpoint] = [fakeTime(t), new Checkpoint()];
  async function* slowToEnd() {
    yield 0;
    await sleep(250);
  }
  const options = {checkpoint, timeout: 15, retry: {retries: 1, minTimeout: 1}, onError: 'skip', onFailure() {}};
  await time.run(safeMap(slowToEnd(), (_, {attempt}) => sleep(80, attempt), options));
  t.strictSame((await checkpoint.results()).values, [1]);
});

const WAITING = {
  'a key': () => ({limiter: new Limiter({by: () => 'one', concurrency: 1})}),
  'a limiter': () => ({limiter: new Limiter({concurrency: 1}), retry: 2}),
  'a first charge': () => ({budget: {limit: 5, unit: 'usd'}, retry: 2}),
};
for (const [name, limits] of Object.entries(WAITING)) {
  t.test(`no call that waits for ${name} starts after a failure that stops the run`, async (t) => {
    for (const error of [httpError(404), Object.assign(httpError(429), {code: 'insufficient_quota'})]) {
      const fn = api(() => Promise.reject(error));
      t.equal(await rejection(safeMap([0, 1, 2, 3], fn, {...limits(), concurrency: 4, onFailure() {}})), error);
      t.strictSame(fn.calls, [0]);
    }
  });
}
