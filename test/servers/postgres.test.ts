import {inspect, isDeepStrictEqual} from 'node:util';
import pg from 'pg';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {postgresStore} from '../../source/postgres/index.js';
import {conformance} from '../stores/conformance.js';
import {deferred, rejection} from '../support/async.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {checkpointAt, postgresFor} from './postgres-server.js';
import {freePort, PASSWORD} from './servers.mjs';

const {url, sql, until, emptySchema} = await postgresFor(t);
const TABLES = 'select tablename from pg_tables where schemaname = current_schema() order by 1';
const same = <Value>(value: Value): Value => value;
let jobs = 0;

void t.test('with a URL', async (t) => {
  conformance(t, () => {
    const job = `job ${jobs++}`;
    return () => checkpointAt(url, job);
  });
});

void t.test('with a pool', async (t) => {
  const pool = new pg.Pool({connectionString: url});
  t.teardown(() => pool.end());
  conformance(t, () => {
    const job = `job ${jobs++}`;
    return () => checkpointAt(pool, job);
  });
});

void t.test('odd job names are kept apart', async (t) => {
  const names = ["'; drop table checkpointed_lines; --", '"', '$1', '\\', '%', 'a', 'A', 'a ', '\n', '😀', 'NULL'];
  names.push(
    range(500)
      .map((at) => String.fromCodePoint(0x4e00 + ((at * 7919) % 20_000)))
      .join(''),
  );
  for (const name of names) await safeMap([0], () => name, {checkpoint: checkpointAt(url, name)});
  for (const name of names) t.strictSame((await checkpointAt(url, name).results()).values, [name]);
  for (const job of ['', 'a\0', '\ud800', 'a'.repeat(501), 1, undefined])
    t.throws(() => checkpointAt(url, job as string), {code: 'INVALID_OPTION', message: /`job`/});
});

void t.test('odd and large results come back, over several pages', async (t) => {
  const results: unknown[] = [
    '\0',
    `'); delete from checkpointed_lines; --`,
    '$1 \\N {"a",NULL}',
    Buffer.from([0, 10]),
  ];
  results.push('é"\0\n😀'.repeat(400_000), 'x'.repeat(5_000_000), ...range(6000));
  const checkpoint = checkpointAt(url, 'large');
  await safeMap(range(results.length), (at) => results[at], {checkpoint, concurrency: 1000});
  await checkpoint.compact();
  const fn = flaky();
  t.ok(isDeepStrictEqual((await safeMap(range(results.length), fn, {checkpoint})).values, results));
  t.equal(fn.calls.length, 0);
});

void t.test('first writers may race to make the tables', async (t) => {
  for (let round = 0; round < 3; round++) {
    const place = await emptySchema();
    const outputs = await Promise.all(
      range(8).map((id) => safeMap([id], same, {checkpoint: checkpointAt(place, `${id}`)})),
    );
    t.strictSame(
      outputs.flatMap(({values}) => values),
      range(8),
    );
    t.strictSame(await sql('select version from checkpointed_version', place), [1]);
  }
});

void t.test('of first writers of one job, one is admitted', async (t) => {
  const place = await emptySchema();
  const opened = await Promise.allSettled(
    range(5).map(() => postgresStore({connection: place, job: 'one'}).open('write')),
  );
  const outcomes = opened.map((outcome) => (outcome.status === 'fulfilled' ? 'admitted' : outcome.reason.code));
  t.strictSame(outcomes.sort(), [...Array(4).fill('CHECKPOINT_LOCKED'), 'admitted']);
  const elsewhere = checkpointAt(await emptySchema(), 'one');
  t.strictSame((await safeMap([1], same, {checkpoint: elsewhere})).values, [1], 'another schema has its own locks');
  for (const outcome of opened) if (outcome.status === 'fulfilled') await outcome.value.close();
});

void t.test('a reader creates nothing, and needs no right to write', async (t) => {
  const place = await emptySchema();
  t.equal((await checkpointAt(place, 'read').status()).done, 0);
  t.strictSame(await sql(TABLES, place), []);
  await safeMap([1], same, {checkpoint: checkpointAt(place, 'written')});
  t.strictSame(await checkpointAt(place, 'read').failures(), []);
  t.strictSame(await sql('select name from checkpointed_jobs', place), ['written']);
  await sql(`create role reader login password '${PASSWORD}' in role pg_read_all_data`);
  const asReader = checkpointAt(place.replace('tester', 'reader'), 'written');
  t.strictSame((await asReader.results()).values, [1]);
  const fn = flaky();
  t.match(await rejection(safeMap([2], fn, {checkpoint: checkpointAt(place.replace('tester', 'reader'), 'new')})), {
    code: 'STORE_FAILED',
    message: /permission denied/,
  });
  t.strictSame(fn.calls, []);
});

void t.test('newer tables are refused and left untouched', async (t) => {
  const place = await emptySchema();
  const checkpoint = checkpointAt(place, 'newer');
  await safeMap([1], same, {checkpoint});
  await sql('update checkpointed_version set version = 2', place);
  const lines = (): Promise<unknown[]> => sql('select line from checkpointed_lines order by number', place);
  const before = await lines();
  for (const use of [() => checkpoint.status(), () => checkpoint.clear(), () => safeMap([2], same, {checkpoint})])
    t.match(await rejection(use()), {code: 'NEWER_FORMAT', message: /version 2/});
  t.strictSame(await lines(), before);
});

void t.test('a connection that cannot be made costs no call, and says why without the password', async (t) => {
  const port = await freePort();
  for (const [connection, message] of [
    [
      url.replace(/:\d+\//, `:${port}/`),
      /^Cannot open the checkpoint 'job' in postgres:\/\/127.0.0.1:\d+\/postgres: .*ECONNREFUSED/,
    ],
    [url.replace(PASSWORD, `${PASSWORD}-wrong`), /password authentication failed for user "tester"/],
    [`${url}_absent`, /database "postgres_absent" does not exist/],
  ] as const) {
    const fn = flaky();
    const error = await rejection(safeMap([1], fn, {checkpoint: checkpointAt(connection, 'job')}));
    t.match(error, {code: 'STORE_FAILED', message});
    t.notMatch(inspect(error, {depth: null}), PASSWORD);
    t.strictSame(fn.calls, []);
  }
});

void t.test('a URL in which a password would pass for the host or database is refused unseen', async (t) => {
  const place = url.split('@')[1];
  for (const rest of ['a/secret', '12/secret', '/secret', 'a@secret/b', 'a#secret', '1?secret', 'a?b=secret']
    .map((password) => `tester:${password}@${place}`)
    .concat('tester:secret/postgres')) {
    const error = await rejection((async () => postgresStore({connection: `postgres://${rest}`, job: 'job'}))());
    t.match(error, {code: 'INVALID_OPTION', message: /%2F/}, rest);
    t.notMatch(inspect(error), 'secret');
  }
  for (const query of ['user=a@b', 'sslpassword=a@secret', 'user=a&password=a@secret/b'])
    t.equal(
      postgresStore({connection: `postgres://${place}?${query}`, job: 'job'}).name,
      `'job' in postgres://${place}`,
    );
});

void t.test("the user's pool is left usable, with no lock, setting or transaction", async (t) => {
  const types = {getTypeParser: () => (text: string) => `parsed ${text}`};
  const pool = new pg.Pool({connectionString: url, max: 1, types});
  t.teardown(() => pool.end());
  const checkpoint = checkpointAt(pool, 'pool');
  const state = async (): Promise<unknown> =>
    (
      await pool.query(
        `select current_setting('client_connection_check_interval') as watch, current_setting('enable_sort') as sort, current_setting('transaction_read_only') as reading, (select count(*) from pg_locks where locktype = 'advisory') as locks`,
      )
    ).rows;
  const before = await state();
  const [reached, gate] = [deferred(), deferred<string>()];
  const cut = rejection(safeMap([1], () => (reached.resolve(), gate.promise), {checkpoint}));
  await reached.promise;
  await sql("select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory'");
  await until("not exists (select from pg_locks where locktype = 'advisory')");
  gate.resolve('unsaved');
  t.equal((await cut).code, 'STORE_FAILED');
  for (const use of [() => safeMap([1], same, {checkpoint}), () => checkpoint.status(), () => checkpoint.compact()]) {
    await use();
    t.strictSame(await state(), before);
    t.equal(pool.idleCount, pool.totalCount);
  }
  t.strictSame((await checkpoint.results()).values, ['unsaved'], 'the next run in this process saved it');
});

void t.test('a scan reads each row once, though the planner has no statistics', async (t) => {
  const place = await emptySchema();
  const checkpoint = checkpointAt(place, 'long');
  await checkpoint.clear();
  await sql('alter table checkpointed_lines set (autovacuum_enabled = off)', place);
  await safeMap(range(30_000), same, {checkpoint, concurrency: 5000});
  t.equal((await checkpoint.status()).done, 30_000);
  // A session reports its figures as it ends.
  await until("count(*) = 1 from pg_stat_activity where backend_type = 'client backend'");
  const [fetched] = await sql(
    "select seq_tup_read + idx_tup_fetch from pg_stat_user_tables where relid = 'checkpointed_lines'::regclass",
    place,
  );
  t.ok(Number(fetched) < 31_000, `${fetched} rows were fetched`);
});
