import {Cluster, Redis} from 'ioredis';
import t from 'tap';
import {remote, serve} from '../../source/bullmq/index.js';
import {safeMap} from '../../source/index.js';
import {deferred} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';
import {startCluster, startNode, startPair} from './queue-redis.js';
import {mapperFor, served, until} from './queue-tools.js';
import {startPostgres} from './servers.mjs';

const double = (n: number) => n * 2;
const doubles = async (mapper: Parameters<typeof safeMap>[1]) =>
  (await safeMap([1, 2], mapper, {timeout: 10_000})).values;

void t.test("a Postgres URL's options hold, beside BullMQ's search path", async (t) => {
  const server = await startPostgres();
  t.teardown(() => server.stop());
  for (const query of ['options=-csearch_path%3Dpublic', 'sslmode=disable&options=-c+statement_timeout=9s&schema=a']) {
    const mapper = await served(t, {queue: 'doubles', connection: `${server.url}?${query}`}, double);
    t.strictSame(await doubles(mapper), [2, 4]);
  }
  const wrong = mapperFor(t, {queue: 'doubles', connection: `${server.url}?options=-cno_such_setting%3D1`});
  await t.rejects(doubles(wrong), {message: /no_such_setting/});
});

void t.test('keyPrefix goes before every key, and is refused in a client', async (t) => {
  const {host, port, admin} = await startNode(t);
  const url = `redis://${host}:${port}`;
  const connections = [{host, port, keyPrefix: 'app0:'}, `${url}?keyPrefix=app1:`, {url: `${url}?keyPrefix=app2:`}];
  for (const [n, connection] of connections.entries()) {
    t.strictSame(await doubles(await served(t, {queue: 'same', connection}, () => n)), [n, n]);
  }
  t.strictSame(
    new Set((await admin.keys('*')).map((key) => key.slice(0, 10))),
    new Set(['app0:bull:', 'app1:bull:', 'app2:bull:']),
  );
  const place = {queue: 'same', connection: new Redis({host, port, keyPrefix: 'app:', lazyConnect: true})};
  for (const open of [() => remote(place), () => serve(place, double)])
    t.throws(open, {code: 'INVALID_OPTION', message: /keyPrefix/});
});

void t.test('on a cluster, a name with braces works, and what cannot work is refused', async (t) => {
  const warnings = captureWarnings(t);
  const [[{host, port}, other]] = [await startCluster(t)];
  const [url, cluster] = [`redis://${host}:${port}`, new Cluster([{host, port}])];
  t.teardown(() => cluster.disconnect());
  for (const [place, message] of [
    [{queue: 'plain', connection: url}, /Name it \{plain\}/],
    [{queue: 'plain', connection: cluster}, /Name it \{plain\}/],
    [{queue: '{far}', connection: `redis://${host}:${other.port}`}, /ioredis `Cluster`/],
  ] as const) {
    await t.rejects(doubles(mapperFor(t, place)), {code: 'INVALID_OPTION', message});
    await t.rejects(served(t, place, double), {code: 'INVALID_OPTION', message});
  }
  t.notMatch(warnings.map(({message}) => message).join(), /Cannot reach/);
  t.strictSame(await doubles(await served(t, {queue: '{url}', connection: url}, double)), [2, 4]);
  t.strictSame(await doubles(await served(t, {queue: '{client}', connection: cluster}, double)), [2, 4]);
});

for (const form of ['a URL', 'options']) {
  void t.test(`with ${form}, a worker and a driver follow a failover, and no call is repeated`, async (t) => {
    captureWarnings(t);
    const {host, port, failOver} = await startPair(t);
    const connection = form === 'options' ? {host, port} : `redis://${host}:${port}`;
    const [calls, mayEnd] = [[] as number[], deferred()];
    const mapper = await served(t, {queue: 'doubles', connection}, async (n: number) => {
      calls.push(n);
      await mayEnd.promise;
      return n * 2;
    });
    const run = doubles(mapper);
    await until(() => calls.length === 1);
    await failOver();
    mayEnd.resolve();
    t.strictSame(await run, [2, 4], 'while it is calling');
    await failOver();
    t.strictSame(await doubles(mapper), [2, 4], 'while it is idle');
    t.strictSame(calls, [1, 2, 1, 2]);
  });
}
