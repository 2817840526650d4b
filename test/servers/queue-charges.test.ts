import {setTimeout} from 'node:timers/promises';
import {Redis} from 'ioredis';
import t from 'tap';
import {safeMap, type Checkpoint} from '../../source/index.js';
import {deferred, rejection} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';
import {jobsIn, served, stored, until} from './queue-tools.js';
import {startPostgres, startRedis} from './servers.mjs';

const usageOf = async (checkpoint: Checkpoint) => (await checkpoint.status()).usage;

for (const start of [startRedis, startPostgres]) {
  void t.test(start.name.replace('start', 'on '), async (t) => {
    const server = await start();
    t.teardown(() => server.stop());
    captureWarnings(t);
    let queues = 0;
    const newPlace = () => ({queue: `queue ${++queues}`, connection: server.url as string});

    await t.test('every charge counts, also in an attempt that throws', async (t) => {
      const [place, checkpoint] = [newPlace(), stored()];
      const mapper = await served(t, place, (n: number, {charge, attempt}) => {
        charge({tokens: n, usd: undefined});
        charge({tokens: n, calls: 1});
        if (attempt === 1) throw new Error('Once');
        return n;
      });
      const {values} = await safeMap([1, 10], mapper, {checkpoint, retry: {retries: 1, minTimeout: 1}});
      t.strictSame([values, await usageOf(checkpoint)], [[1, 10], {tokens: 44, calls: 4}]);
      t.strictSame(await jobsIn(place), {});
    });

    await t.test("a budget's unit is settled by the worker's charge", async (t) => {
      let calls = 0;
      const mapper = await served(t, newPlace(), (_, {charge}) => (charge({tokens: 100}), ++calls));
      const run = safeMap([1, 2, 3, 4], mapper, {budget: {limit: 250, unit: 'tokens'}});
      await t.rejects(run, {code: 'BUDGET_EXHAUSTED', spent: 200});
      t.equal(calls, 2);
    });

    await t.test('a later run counts the results and failures that it picks up, once', async (t) => {
      const [place, checkpoint, driverGone, stop] = [newPlace(), stored(), deferred(), new AbortController()];
      let calls = 0;
      const mapper = await served(t, {...place, concurrency: 2}, async (n: number, {charge}) => {
        const fails = ++calls <= 2 && n === 10;
        charge({tokens: n});
        await driverGone.promise;
        if (fails) throw new Error('Unseen');
        return n;
      });
      const run = rejection(safeMap([1, 10], mapper, {checkpoint, concurrency: 2, signal: stop.signal}));
      await until(() => calls === 2);
      stop.abort();
      await run;
      driverGone.resolve();
      await until(async () => !(await jobsIn(place)).active);
      for (let runs = 0; runs < 2; runs++) await safeMap([1, 10], mapper, {checkpoint});
      t.strictSame([calls, await usageOf(checkpoint)], [3, {tokens: 21}]);
    });

    await t.test('attempts that join one call count it once', async (t) => {
      const [checkpoint, mayEnd] = [stored(), deferred()];
      const mapper = await served(t, newPlace(), (_, {charge}) => (charge({tokens: 7}), mayEnd.promise));
      const onFailedAttempt = ({attemptNumber = 0}) => void (attemptNumber === 2 && mayEnd.resolve());
      const retry = {retries: 50, minTimeout: 1, factor: 1, onFailedAttempt};
      await safeMap([1], mapper, {checkpoint, timeout: 200, retry});
      t.strictSame(await usageOf(checkpoint), {tokens: 7});
    });

    await t.test('a result that could not be saved is counted once', async (t) => {
      let isBroken = true;
      const checkpoint = stored('paid for', () => isBroken && Promise.reject(new Error('Disk full')));
      const mapper = await served(t, newPlace(), (_, {charge}) => (charge({tokens: 7}), 'paid for'));
      await t.rejects(safeMap([1], mapper, {checkpoint}), {code: 'STORE_FAILED'});
      isBroken = false;
      await safeMap([1], mapper, {checkpoint});
      t.strictSame(await usageOf(checkpoint), {tokens: 7});
    });

    await t.test('a bad amount stops the run, and the result and the good amounts are kept', async (t) => {
      const bad = [NaN, -1, '5', () => 5].map((usd) => ({tokens: 3, usd}));
      for (const amounts of [...bad, 5, new (class Usage {})()]) {
        const checkpoint = stored();
        const mapper = await served(t, newPlace(), (_, {charge}) => (charge(amounts as never), 'paid for'));
        await t.rejects(safeMap([1], mapper, {checkpoint}), {code: 'INVALID_OPTION', message: /context\.charge/});
        t.strictSame((await checkpoint.results()).values, ['paid for']);
        t.strictSame(await usageOf(checkpoint), bad.includes(amounts as never) ? {tokens: 3} : undefined);
      }
    });

    await t.test(
      'a value from a call whose signal aborted is not handed in, but its charge is',
      {skip: start !== startRedis && 'Redis only'},
      async (t) => {
        const [place, checkpoint, redis] = [newPlace(), stored(), new Redis(server.url)];
        t.teardown(() => redis.disconnect());
        let calls = 0;
        const mapper = await served(t, {...place, concurrency: 2, lease: 400}, async (_, context) => {
          if (++calls > 1) return 'whole';
          context.charge({tokens: 7});
          await redis.del(`bull:${place.queue}:${context.idempotencyKey}:lock`);
          await until(() => context.signal.aborted);
          // The job comes back to this worker, which would hand in this call's value under the new lease.
          await until(() => redis.exists(`bull:${place.queue}:${context.idempotencyKey}:lock`));
          return setTimeout(50, 'half');
        });
        t.strictSame((await safeMap([1], mapper, {checkpoint})).values, ['whole']);
        t.strictSame([calls, await usageOf(checkpoint)], [2, {tokens: 7}]);
      },
    );
  });
}
