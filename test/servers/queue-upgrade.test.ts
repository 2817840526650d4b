// The messages here are spelled out as the first release wrote them.
import t from 'tap';
import {readServiceError} from '../../source/base/service-error.js';
import {safeMap, type BatchContext} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {bareWorker, jobsIn, mapperFor, onQueue, served, stored, until} from './queue-tools.js';
import {startPostgres, startRedis} from './servers.mjs';

const request = (value: string) => ({value, args: '{"$":"undefined"}', attempt: 1, sender: 'earlier', token: value});
const THROTTLE = '{"error":{"name":"ApiError","message":"No","status":429},"retryAfter":2000,"givesUp":false}';

for (const start of [startRedis, startPostgres]) {
  void t.test(start.name.replace('start', 'on '), async (t) => {
    const server = await start();
    t.teardown(() => server.stop());
    const connection: string = server.url;

    await t.test('finished, failed and waiting jobs that the release left are picked up', async (t) => {
      const [place, checkpoint, keys] = [{queue: 'left', connection}, stored(), [] as string[]];
      const noteKey = (_: number, {idempotencyKey}: BatchContext) => Promise.reject(keys.push(idempotencyKey));
      await rejection(safeMap([0, 1, 2], noteKey, {checkpoint, onError: 'continue'}));
      const add = (n: number) => onQueue(place, (queue) => queue.add('entry', request(`${n}`), {jobId: keys[n]}));
      const old = bareWorker(place, async ({data}) =>
        data.value === '0' ? '{"$":"Date","value":5}' : Promise.reject(new Error(THROTTLE)),
      );
      await Promise.all([add(0), add(1)]);
      await until(() => jobsIn(place).then(({completed, failed}) => completed && failed));
      await old.close();
      await add(2);
      const calls: number[] = [];
      const mapper = await served(t, place, (n: number, {charge}) => (calls.push(n), charge({tokens: n}), n));
      t.strictSame((await safeMap([0, 1, 2], mapper, {checkpoint})).values, [new Date(5), 1, 2]);
      t.strictSame([calls, (await checkpoint.status()).usage, await jobsIn(place)], [[2, 1], {tokens: 3}, {}]);
    });

    await t.test("a released worker's results and errors are understood", async (t) => {
      const place = {queue: 'old worker', connection};
      const old = bareWorker(place, async ({data}) =>
        data.value === '1' ? `[${data.value},${data.attempt}]` : Promise.reject(new Error(THROTTLE)),
      );
      t.teardown(() => old.close());
      const mapper = mapperFor(t, place);
      t.strictSame((await safeMap([1], mapper)).values, [[1, 1]]);
      const error = await rejection(safeMap([2], mapper));
      t.strictSame(readServiceError(error), {kind: 'throttled', status: 429, wait: 2000});
    });

    await t.test('a released driver can read what a worker that charges hands in', async (t) => {
      const place = {queue: 'old driver', connection};
      await served(t, place, (n: number, {charge}) => {
        charge({tokens: 1});
        if (n === 1) return {n};
        throw Object.assign(new Error('No'), {name: 'ApiError', status: 429, headers: {'retry-after': '2'}});
      });
      const [done, failed] = await onQueue(place, async (queue) => {
        for (const n of ['1', '2']) await queue.add('entry', request(n), {jobId: `job${n}`});
        await until(() => queue.getFailedCount());
        return Promise.all([queue.getJob('job1'), queue.getJob('job2')]);
      });
      t.strictSame(JSON.parse(done!.returnvalue), {n: 1});
      t.match(failed!.failedReason, /^\{"error":/);
      t.has(JSON.parse(failed!.failedReason!), JSON.parse(THROTTLE));
    });
  });
}
