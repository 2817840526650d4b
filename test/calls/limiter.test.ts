import t from 'tap';
import {batched, checkpointedMap, entries, Limiter, safeMap} from '../../source/index.js';
import {api, httpError, refuse} from '../support/api.js';
import {drain, rejection, settle} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {heapInUse} from '../support/garbage.js';
import {range} from '../support/sources.js';

const onFailure = () => {};
const hostOf = (value) => Math.floor(value / 10);
const timesOf = (fn, host) => fn.times.filter((_, call) => hostOf(fn.calls[call]) === host);

/** Calls of 100 ms, and the most that were in flight. */
function counted() {
  let running = 0;
  const fn = api(async () => {
    fn.most = Math.max(fn.most ?? 0, ++running);
    await sleep(100);
    running--;
  });
  return fn;
}

t.test('two stages share one rate limit', async (t) => {
  const [time, fn] = [fakeTime(t), api()];
  const options = {limiter: new Limiter({rateLimit: {limit: 4, interval: 1000}}), concurrency: 8};
  await time.run(drain(entries(range(6)).pipe(checkpointedMap(fn, options), checkpointedMap(fn, options))));
  t.strictSame(
    fn.times,
    [0, 1000, 2000].flatMap((at) => Array(4).fill(at)),
  );
});

t.test('jobs share its concurrency in turns, and one held by its own limit holds up no other', async (t) => {
  const [time, fn, limiter] = [fakeTime(t), counted(), new Limiter({concurrency: 2})];
  const slow = {limiter, rateLimit: {limit: 1, interval: 5000}};
  await time.run(
    Promise.all([safeMap(range(6), fn, {limiter}), safeMap(range(6, 10), fn, {limiter}), safeMap([20, 21], fn, slow)]),
  );
  t.equal(fn.most, 2);
  t.ok(timesOf(fn, 1)[0] <= 100 && Math.max(...timesOf(fn, 0), ...timesOf(fn, 1)) <= 600);
});

t.test("one job's throttle pauses the other", async (t) => {
  const [time, limiter] = [fakeTime(t), new Limiter()];
  const [first, second] = [api(refuse(httpError(429, {'retry-after': '3'}))), counted()];
  await time.run(Promise.all([safeMap([0], first, {limiter, retry: 0}), safeMap(range(2), second, {limiter})]));
  t.equal(second.times.at(-1) >= 3000, true);
});

t.test('entries that wait on one key hold up no other, within the concurrency of the job', async (t) => {
  const [time, fn] = [fakeTime(t), counted()];
  const limiter = new Limiter({by: hostOf, concurrency: 1, rateLimit: {limit: 1, interval: 200}});
  t.strictSame((await time.run(safeMap(range(200), fn, {limiter, concurrency: 5}))).values, range(200));
  t.equal(fn.most, 5);
  t.ok(time.clock.now <= 5200, `${time.clock.now} ms, where 4,000 is the least`);
  for (const host of range(20))
    t.ok(timesOf(fn, host).every((at, call, all) => call === 0 || at - all[call - 1] >= 200));
});

t.test("a key's pause is its own, and a wait of a day fails only that key's entries", async (t) => {
  const time = fakeTime(t);
  const waits = {0: '86400', 1: '30'};
  const fn = api((value) => {
    if (value in {0: 1, 10: 1} && timesOf(fn, hostOf(value)).length === 1)
      throw httpError(503, {'retry-after': waits[hostOf(value)]});
  });
  const options = {
    limiter: new Limiter({by: hostOf, concurrency: 1}),
    concurrency: 2,
    retry: 2,
    onError: 'skip',
    onFailure,
  };
  t.strictSame((await time.run(safeMap(range(40), fn, options))).values, range(30, 10));
  t.strictSame([timesOf(fn, 0), timesOf(fn, 1).at(1), timesOf(fn, 3).at(-1)], [[0], 30_000, 0]);
});

t.test('a stop ends the waits on keys, and an abandoned call gives its place back', async (t) => {
  const [time, abort] = [fakeTime(t), new AbortController()];
  const limiter = new Limiter({by: hostOf, concurrency: 1});
  const stuck = rejection(
    safeMap(range(30), () => new Promise(() => {}), {limiter, concurrency: 2, signal: abort.signal}),
  );
  await settle();
  const next = safeMap(range(30), api(), {limiter});
  abort.abort();
  t.equal(await time.run(stuck), abort.signal.reason);
  t.strictSame([(await time.run(next)).length, time.clock.countTimers()], [30, 0]);
});

t.test('a batch holds one key', async (t) => {
  const sent = [];
  const fn = batched((values) => (sent.push(values.join()), values), {size: 3});
  await safeMap([8, 9, 10, 11], fn, {limiter: new Limiter({by: hostOf})});
  t.strictSame(sent, ['8,9', '10,11']);
});

t.test('bad options, and a key that is an object, are refused', async (t) => {
  for (const options of [{concurrency: 0}, {by: 'host'}, {rateLimit: 5}, {rate: 1}])
    t.throws(() => new Limiter(options), {code: 'INVALID_OPTION'});
  t.match(await rejection(safeMap([1], String, {limiter: {concurrency: 1}})), {message: /`limiter`/});
  t.match(await rejection(safeMap([1], String, {limiter: new Limiter({by: Object}), onFailure})), {message: /`by`/});
});

t.test('idle keys are dropped, but not one whose window is still in use', async (t) => {
  const time = fakeTime(t);
  const by = (value) => Buffer.alloc(50_000, `${value} `).toString();
  const limiter = new Limiter({by, rateLimit: {limit: 1, interval: 60_000}});
  const before = heapInUse();
  await time.run(safeMap(range(1000), () => sleep(60_000), {limiter, concurrency: 50}));
  t.ok(heapInUse() - before < 25e6, 'all the keys would take 50 MB');

  const fn = api(() => 1);
  await time.run(safeMap(['kept', ...range(300).map((n) => `new ${n}`), 'kept'], fn, {limiter}));
  t.equal(fn.times.at(-1) - fn.times[0], 60_000);
});
