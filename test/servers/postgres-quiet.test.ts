import {once} from 'node:events';
import {syncBuiltinESMExports} from 'node:module';
import {connect, createServer, type AddressInfo, type Socket} from 'node:net';
import FakeTimers from '@sinonjs/fake-timers';
import t, {type Test} from 'tap';
import {safeMap} from '../../source/index.js';
import {postgresStore} from '../../source/postgres/index.js';
import {deferred, drain, iterate, rejection, settle} from '../support/async.js';
import {range} from '../support/sources.js';
import {checkpointAt, postgresFor} from './postgres-server.js';

const {url, sql, until} = await postgresFor(t);
const WRITER = "(select pid from pg_locks where locktype = 'advisory')";
const same = <Value>(value: Value): Value => value;

function fakeHeartbeat(t: Test) {
  const clock = FakeTimers.install({toFake: ['setInterval', 'clearInterval'], shouldClearNativeTimers: true});
  syncBuiltinESMExports();
  t.teardown(() => (clock.uninstall(), syncBuiltinESMExports()));
  return clock;
}

/** Resolves once a run has saved its first result, and its other entries wait an hour for their turn. */
async function pausedRun(place: string, job: string) {
  const calls: number[] = [];
  const checkpoint = checkpointAt(place, job);
  const options = {checkpoint, concurrency: 32, rateLimit: {limit: 1, interval: 3_600_000}};
  const stopped = rejection(safeMap(range(100), (id) => (calls.push(id), id), options));
  while ((await checkpointAt(url, job).status()).done === 0);
  await settle();
  return {calls, stopped};
}

void t.test('a connection that is lost during a pause stops the run with no further call', async (t) => {
  const {calls, stopped} = await pausedRun(url, 'paused');
  await sql(`select pg_terminate_backend(${WRITER})`);
  t.match(await stopped, {code: 'STORE_FAILED', message: /the connection was lost/});
  t.strictSame(calls, [0]);
});

void t.test('a call that ends after the loss is saved by the next run, and is followed by none', async (t) => {
  const [reached, gate] = [deferred(), deferred<string>()];
  const checkpoint = checkpointAt(url, 'late');
  let calls = 0;
  const stopped = rejection(safeMap(range(3), () => (calls++, reached.resolve(), gate.promise), {checkpoint}));
  await reached.promise;
  await sql(`select pg_terminate_backend(${WRITER})`);
  await until(`${WRITER} is null`);
  gate.resolve('paid');
  t.equal((await stopped).code, 'STORE_FAILED');
  t.equal(calls, 1);
  t.strictSame((await safeMap(range(3), (): string => 'new', {checkpoint})).values, ['paid', 'new', 'new']);
});

void t.test('a quiet connection is kept in use, and given up if it falls silent', async (t) => {
  const clock = fakeHeartbeat(t);
  const sockets: Socket[] = [];
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(url).port), '127.0.0.1');
    sockets.push(near, far);
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  t.teardown(() => void (proxy.close(), sockets.forEach((socket) => socket.destroy())));
  const {calls, stopped} = await pausedRun(url.replace(/:\d+\//, `:${(proxy.address() as AddressInfo).port}/`), 'cut');
  for (let beat = 0; beat < 6; beat++) {
    const answered = once(sockets[1], 'data');
    clock.tick(10_000);
    await answered;
    await settle();
  }
  t.strictSame(await sql(`select query from pg_stat_activity where pid = ${WRITER}`), ['select']);
  for (const socket of sockets) socket.unpipe();
  await clock.tickAsync(50_000);
  t.match(await stopped, {code: 'STORE_FAILED', message: /no answer for 40 seconds/});
  t.strictSame(calls, [0]);
  t.equal(clock.countTimers(), 0);
});

void t.test('a slow reader outlasts idle_in_transaction_session_timeout', async (t) => {
  await safeMap(range(3000), same, {checkpoint: checkpointAt(url, 'slow'), concurrency: 1000});
  const strict = `${url}?options=-cidle_in_transaction_session_timeout%3D100`;
  const reader = iterate(checkpointAt(strict, 'slow').entries());
  await reader.next();
  await sql('select pg_sleep(0.3)');
  t.equal((await drain({[Symbol.asyncIterator]: () => reader})).length, 2999);
});

void t.test('isBeingWritten sees a writer of this job only, and creates nothing', async (t) => {
  await sql('create database other');
  const storeOf = (job: string, connection = url) => postgresStore({connection, job});
  const store = storeOf('watched');
  t.equal(await storeOf('watched', url.replace(/postgres$/, 'other')).isBeingWritten!(), false);
  t.equal(await store.isBeingWritten!(), false);
  t.strictSame(await sql("select id from checkpointed_jobs where name = 'watched'"), []);
  const writer = await store.open('write');
  t.equal(await store.isBeingWritten!(), true);
  t.equal(await storeOf('slow').isBeingWritten!(), false);
  await writer.close();
  const reader = await store.open('read');
  t.equal(await store.isBeingWritten!(), false);
  await reader.close();
});
