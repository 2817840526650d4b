import t from 'tap';
import {BudgetError, Checkpoint, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {api, FORMS, httpError, numberIn, refuse} from '../support/api.js';
import {deferred, rejection, settle} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';

const onFailure = (): void => {};
const retry = {retries: 3, minTimeout: 10, randomize: false};
const own = (value: number): number => value;
const STORES = {memory: () => new Checkpoint(), 'an async store': () => new Checkpoint(new ArrayStore())};

for (const [name, map] of Object.entries(FORMS)) {
  t.test(`${name} keeps to a rate limit and a budget, and a higher budget carries on`, async (t) => {
    const [time, fn] = [fakeTime(t), api()];
    const call: Parameters<typeof map>[1] = (entry, context) => fn(numberIn(entry), context);
    const options = {checkpoint: new Checkpoint(), concurrency: 4, rateLimit: {limit: 2, interval: 1000}};
    const error = await time.fail(map(range(6, 1), call, {...options, budget: {limit: 7, cost: numberIn}}));
    t.ok(error instanceof BudgetError);
    t.match(error, {code: 'BUDGET_EXHAUSTED', limit: 7, spent: 6});
    const {values} = await time.run(map(range(6, 1), call, {...options, budget: {limit: 21, cost: numberIn}}));
    t.strictSame([values, fn.calls, fn.times], [range(6, 1), range(6, 1), [0, 0, 1000, 1000, 2000, 2000]]);
  });
}

t.test('the window slides, and does not reset', async (t) => {
  const [time, fn] = [fakeTime(t), api((value) => (value === 0 ? sleep(900) : undefined))];
  await time.run(safeMap(range(5), fn, {rateLimit: {limit: 2, interval: 1000}}));
  t.strictSame(fn.times, [0, 900, 1020, 1900, 2020], 'a slow call is given 2% of the interval to arrive');
});

for (const [name, make] of Object.entries(STORES)) {
  t.test(`every window of a list holds under retries, pauses and a budget, in ${name}`, async (t) => {
    const time = fakeTime(t);
    const fn = api(async (value, {attempt}) => {
      await sleep((value * 37) % 400);
      if (attempt === 1 && value % 4 === 0) throw httpError(value % 8 ? 500 : 429, {'retry-after-ms': '700'});
    });
    const weight = (value: number): number => (value * 7) % 10;
    const rateLimit = [
      {limit: 5, interval: 300},
      {limit: 40, interval: 1000, weight},
    ];
    const checkpoint = make();
    await time.run(safeMap(range(40), fn, {checkpoint, concurrency: 12, retry, rateLimit, budget: {limit: 50}}));
    const heaviest = rateLimit.map(({interval, weight = () => 1}) => {
      const within = (start: number): number[] =>
        fn.calls.filter((_, call) => fn.times[call] >= start && fn.times[call] < start + interval);
      return Math.max(...fn.times.map((start) => within(start).reduce((sum, value) => sum + weight(value), 0)));
    });
    t.ok(heaviest[0] <= 5 && heaviest[1] <= 40, heaviest.join());
    t.strictSame([fn.calls.length, (await checkpoint.status()).spent], [50, 50]);
  });

  t.test(`the whole budget is usable at any concurrency, in ${name}`, async (t) => {
    const time = fakeTime(t);
    for (const concurrency of [1, 3, 20, Infinity]) {
      for (const rateLimit of [undefined, {limit: 2, interval: 100}]) {
        const [checkpoint, fn] = [make(), api(() => sleep(30))];
        const error = await time.fail(safeMap(range(12), fn, {checkpoint, concurrency, rateLimit, budget: {limit: 7}}));
        t.match([error, await checkpoint.status()], [{spent: 7}, {spent: 7, done: 7, failed: 0}]);
        t.strictSame(fn.calls, range(7));
      }
    }
  });
}

t.test('retries count against a rate limit', async (t) => {
  const [time, fn] = [fakeTime(t), api(refuse(new Error('Down'), {times: 2}))];
  await time.run(safeMap([0], fn, {retry, rateLimit: {limit: 1, interval: 1000}}));
  t.strictSame(fn.times, [0, 1000, 2000]);
});

t.test('replays are neither limited, weighed nor charged', async (t) => {
  const [time, fn, checkpoint, weighed] = [fakeTime(t), api(), new Checkpoint(), api()];
  await safeMap(range(9), fn, {checkpoint});
  const weight = (value: number): number => weighed.calls.push(value) && 1;
  const limits = {rateLimit: {limit: 1, interval: 1000, weight}, budget: {limit: 1}};
  await time.run(safeMap(range(10), fn, {checkpoint, ...limits}));
  t.strictSame([time.clock.now, fn.calls, weighed.calls], [0, range(10), [9]]);
});

t.test('an entry that is too heavy, or cannot be weighed, fails at once and alone', async (t) => {
  const [time, fn, failures] = [fakeTime(t), api(), [] as unknown[]];
  const rateLimit = {limit: 10, interval: 1000, weight: own};
  const options = {rateLimit, retry, onError: 'skip', onFailure: (failure: unknown) => failures.push(failure)} as const;
  await time.run(safeMap([10, 11, NaN, -1], fn, options));
  t.strictSame([time.clock.now, fn.calls], [0, [10]]);
  const codes = ['TOO_HEAVY', 'INVALID_OPTION', 'INVALID_OPTION'];
  t.match(
    failures,
    codes.map((code) => ({attempts: 0, error: {code}})),
  );
});

t.test('the window and the budget carry over to a rerun of an unnamed job', async (t) => {
  const time = fakeTime(t);
  const fn = api((value) => (value === 1 && fn.calls.length === 2 ? Promise.reject(new Error('Down')) : value));
  const [source, options] = [range(4), {rateLimit: {limit: 2, interval: 1000}, budget: {limit: 4}, onFailure}];
  await time.fail(safeMap(source, fn, options));
  t.match(await time.fail(safeMap(source, fn, options)), {spent: 4});
  t.strictSame(fn.times, [0, 0, 1000, 1000]);
});

t.test('each retry is charged, and a spent budget stays spent', async (t) => {
  const [time, fn, store] = [fakeTime(t), api(refuse(new Error('Down'))), new ArrayStore()];
  const run = (): Promise<unknown> =>
    safeMap(range(5), fn, {checkpoint: new Checkpoint(store), retry, onError: 'skip', budget: {limit: 5}});
  t.match([await time.fail(run()), await time.fail(run())], [{spent: 5}, {spent: 5}]);
  t.strictSame(fn.calls, [0, 0, 1, 1, 2]);
});

t.test('a spent budget stops the run without waiting for the rate limit', async (t) => {
  const time = fakeTime(t);
  await time.fail(safeMap(range(2), api(), {rateLimit: {limit: 1, interval: 3_600_000}, budget: {limit: 1}}));
  t.equal(time.clock.now, 0);
});

for (const [count, cost, limit] of [
  [3, 0.1, 0.3],
  [3, 0.7, 3 * 0.7],
  [1, 2 / 3, 2 / 3],
  [600, 2 / 3, 400],
  [700, 0.000_15, 0.105],
]) {
  t.test(`exactly ${count} times ${cost} fit in ${limit}`, async (t) => {
    const [time, charged, weighed] = [fakeTime(t), api(), api()];
    await time.fail(safeMap(range(count + 1), charged, {budget: {limit, cost: () => cost}}));
    t.equal(charged.calls.length, count);
    const rateLimit = {limit, interval: 1000, weight: () => cost};
    await time.run(safeMap(range(count * 2 + 1), weighed, {rateLimit, concurrency: 50, budget: {limit: Infinity}}));
    t.strictSame([weighed.times.indexOf(1000), weighed.times.indexOf(2000)], [count, count * 2]);
  });
}

t.test('no attempt starts before its charge is saved, and one that never starts is refunded', async (t) => {
  const [store, fn, write, stop] = [new ArrayStore(), api(), deferred(), new AbortController()];
  const [checkpoint, reached] = [new Checkpoint(store), deferred()];
  store.beforeAppend = (lines) => lines.join().includes('spent') && (reached.resolve(), write.promise);
  const ended = rejection(
    safeMap(range(5), fn, {checkpoint, concurrency: 3, budget: {limit: 9}, stopSignal: stop.signal}),
  );
  await reached.promise;
  await settle();
  stop.abort();
  write.resolve();
  t.equal(await ended, stop.signal.reason);
  t.strictSame([fn.calls, (await checkpoint.status()).spent], [[], 0]);
});

t.test('a charge that cannot be saved makes no call', async (t) => {
  const [store, fn] = [new ArrayStore(), api()];
  store.beforeAppend = (lines) => lines.join().includes('spent') && Promise.reject(new Error('Full'));
  const error = await rejection(safeMap(range(5), fn, {checkpoint: new Checkpoint(store), budget: {limit: 9}}));
  t.strictSame([error.code, fn.calls], ['STORE_FAILED', []]);
});

t.test('invalid options are refused by name, before any call', async (t) => {
  const fn = api();
  const cases: Array<[string, object]> = [
    ['rateLimit', {rateLimit: 5}],
    ['rateLimit', {rateLimit: null}],
    ['rateLimit.interval', {rateLimit: {limit: 5}}],
    ['rateLimit.limit', {rateLimit: {limit: 0, interval: 1}}],
    ['rateLimit[0].weight', {rateLimit: [{limit: 1, interval: 1, weight: 2}]}],
    ['rateLimit.per', {rateLimit: {limit: 1, interval: 1, per: 2}}],
    ['budget', {budget: 5}],
    ['budget.limit', {budget: {limit: NaN}}],
    ['budget.cost', {budget: {limit: 1, cost: 1}}],
    ['timeout', {timeout: 0}],
    ['timeout', {timeout: 2 ** 31}],
    ['dedupe', {dedupe: 1}],
    ['progress', {progress: 'bar'}],
    ['onProgress', {onProgress: true}],
    ['total', {total: -1}],
  ];
  for (const map of Object.values(FORMS)) {
    for (const [name, options] of cases) {
      const {code, message} = await rejection(map([0], fn as never, options));
      t.ok(code === 'INVALID_OPTION' && message.includes(`\`${name}\``), message);
    }
  }
  t.strictSame(fn.calls, []);
});
