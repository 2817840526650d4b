import t from 'tap';
import {batched, Checkpoint, Limiter, plan, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {api, httpError} from '../support/api.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
const fresh = () => new Checkpoint(new ArrayStore());
const using = (tokens) => api((_, {charge}) => sleep(100).then(() => charge({tokens})));

t.test('charges are totalled over attempts and runs, and survive compact', async (t) => {
  const checkpoint = fresh();
  let last;
  const fn = (value, {charge, attempt}) => {
    charge({tokens: 100, usd: 0.1, cached: undefined});
    if (value === 1 && attempt === 1) throw new Error('After paying');
  };
  await safeMap(range(2), fn, {checkpoint, retry: {minTimeout: 0}});
  await checkpoint.compact();
  await safeMap(range(3), fn, {checkpoint, onProgress: (progress) => (last = progress)});
  t.strictSame([(await checkpoint.status()).usage, last.usage], Array(2).fill({tokens: 400, usd: 0.4}));
  t.match(await plan(range(6), {checkpoint, budget: {limit: 9, unit: 'usd'}}), {pending: 3, cost: 0.4});
});

t.test('a bad amount stops the run, and loses no result', async (t) => {
  for (const amounts of [{tokens: NaN}, {tokens: -1}, {tokens: '5'}, 5]) {
    const checkpoint = fresh();
    const error = await rejection(safeMap([7], (value, {charge}) => (charge(amounts), value), {checkpoint}));
    t.match(error, {code: 'INVALID_OPTION', message: /context\.charge/});
    t.strictSame((await checkpoint.results()).values, [7]);
  }
});

t.test('with a unit, real amounts replace a low or a high estimate', async (t) => {
  const time = fakeTime(t);
  // With the low one, the four calls in flight each use 400 above their estimate, so 6,600 is the most.
  for (const [cost, calls] of [
    [() => 100, 13],
    [() => 2000, 7],
    [undefined, 10],
  ]) {
    const [checkpoint, fn] = [fresh(), using(500)];
    const budget = {limit: 5000, unit: 'tokens', cost};
    t.match(await time.fail(safeMap(range(99), fn, {checkpoint, budget, concurrency: 4})), {name: 'BudgetError'});
    t.strictSame([fn.calls.length, (await checkpoint.status()).spent], [calls, calls * 500]);
  }
});

t.test('with no estimate the first call goes alone, and a batch is priced by its entries', async (t) => {
  const time = fakeTime(t);
  const times = [];
  const fn = batched(
    async (values, {charge}) => (
      times.push(performance.now()),
      await sleep(100),
      charge({usd: values.length / 100}),
      values
    ),
    {size: 5},
  );
  const error = await time.fail(safeMap(range(99), fn, {concurrency: 9, budget: {limit: 0.22, unit: 'usd'}}));
  t.strictSame([times, error.spent], [[0, 100, 100, 100], 0.2]);
});

t.test('a refused attempt costs nothing, and one that may have been billed keeps its estimate', async (t) => {
  const [time, checkpoint] = [fakeTime(t), fresh()];
  const fn = (_, {attempt, charge}) =>
    attempt < 3 ? Promise.reject(httpError([429, 500][attempt - 1])) : charge({tokens: 1});
  await time.run(safeMap([0], fn, {checkpoint, retry: 2, budget: {limit: 99, unit: 'tokens', cost: () => 10}}));
  t.equal((await checkpoint.status()).spent, 11);
});

t.test('a token limit with a high estimate still reaches 90% of what it allows', async (t) => {
  const [time, fn] = [fakeTime(t), using(100)];
  const rateLimit = {limit: 10_000, interval: 10_000, unit: 'tokens', weight: () => 500};
  await time.run(safeMap(range(500), fn, {rateLimit, concurrency: 8}));
  const counts = range(4).map((window) => fn.times.filter((at) => Math.floor(at / 10_000) === window).length);
  t.ok(
    counts.every((count) => count >= 90 && count <= 100),
    counts.join(),
  );
});

t.test('a unit that is never charged warns', async (t) => {
  await safeMap(range(3), String, {budget: {limit: 5, unit: 'tokns'}});
  t.match(withCode(warnings, 'UNIT_NOT_CHARGED'), {length: 1, 0: {message: /tokns/}});
});

const DAY = 86_400_000;
const daily = {limit: 3, interval: DAY};
for (const [name, limits] of Object.entries({
  'a job': () => ({rateLimit: daily}),
  'a limiter': () => ({limiter: new Limiter({rateLimit: daily, by: () => 'host'})}),
})) {
  t.test(`the daily allowance of ${name} holds across a restart and compact`, async (t) => {
    const [time, fn, store] = [fakeTime(t), api(), new ArrayStore()];
    await time.run(safeMap(range(2), fn, {checkpoint: new Checkpoint(store), ...limits()}));
    await new Checkpoint(store).compact();
    // Another id, so that nothing which this process remembers is found.
    store.lines[0] = store.lines[0].replace(/"id":".{8}/, name === 'a job' ? '"id":"00000000' : '$&');
    await time.run(safeMap(range(5), fn, {checkpoint: new Checkpoint(store), ...limits()}));
    t.strictSame(
      fn.times.map((at) => Math.floor(at / DAY)),
      [0, 0, 0, 1, 1],
    );
    t.equal(withCode(warnings.splice(0), 'RATE_LIMIT_REACHED').length, 1);
  });
}
