import pg from 'pg';
import t, {type Test} from 'tap';
import {safeMap} from '../../source/index.js';
import {postgresStore} from '../../source/postgres/index.js';
import {Child} from '../journal/children.js';
import {conformance} from '../stores/conformance.js';
import {rejection} from '../support/async.js';
import {range} from '../support/sources.js';
import {checkpointAt, postgresFor} from './postgres-server.js';
import {startPooler} from './servers.mjs';

const {url, sql, until} = await postgresFor(t);
const LOCKS = "from pg_locks where locktype = 'advisory'";
const same = <Value>(value: Value): Value => value;
const write = (connection: string, job: string) => postgresStore({connection, job}).open('write');

async function poolerFor(t: Test, options?: {mode?: string; size?: number}): Promise<string> {
  const pooler = await startPooler(url, options);
  t.teardown(() => pooler.stop());
  return pooler.url;
}

void t.test('nothing is left on the connection that others use next', async (t) => {
  const pooled = await poolerFor(t, {size: 1});
  const state = () =>
    sql("select name || setting from pg_settings union all select pg_backend_pid() || '' order by 1", pooled);
  const before = await state();
  const checkpoint = checkpointAt(pooled, 'tidy');
  for (const use of [() => safeMap([1], same, {checkpoint}), () => checkpoint.status(), () => checkpoint.compact()]) {
    await use();
    t.strictSame(await state(), before);
    t.strictSame(await sql(`select pid ${LOCKS}`), []);
  }
});

for (const mode of ['transaction', 'session']) {
  void t.test(`one writer is admitted in ${mode} mode, and its writes are committed`, async (t) => {
    const pooled = await poolerFor(t, {mode});
    const first = await write(pooled, mode);
    await first.append([`line of ${mode}`]);
    t.equal((await sql(`select 1 from checkpointed_lines where line = 'line of ${mode}'`)).length, 1);
    t.strictSame(await sql(`select backend_xmin from pg_stat_activity where pid = (select pid ${LOCKS})`), [null]);
    // A statement that fails must not give the server connection back.
    await rejection(Promise.resolve(first.append(['\0'])));
    for (const place of [pooled, pooled, url]) t.equal((await rejection(write(place, mode))).code, 'CHECKPOINT_LOCKED');
    t.not(await sql('select pg_backend_pid()', pooled).then(String), await sql(`select pid ${LOCKS}`).then(String));
    await first.append(['more']);
    await first.close();
    t.strictSame(await sql(`select pid ${LOCKS}`), []);
  });
}

void t.test('a killed writer frees the job', async (t) => {
  const pooled = await poolerFor(t);
  const child = new Child('../servers/postgres-job', ['run', pooled, 'killed', 100, 50]);
  for (let call = 0; call < 40; call++) await child.next();
  await child.kill();
  await until(`not exists (select ${LOCKS})`);
  let calls = 0;
  const {values} = await safeMap(range(100), (id) => (calls++, id * 2), {checkpoint: checkpointAt(pooled, 'killed')});
  t.strictSame(
    values,
    range(100).map((id) => id * 2),
  );
  t.ok(calls + child.messages.length <= 108);
});

void t.test("the first release's lock and this one's exclude each other", async (t) => {
  const pooled = await poolerFor(t, {size: 1});
  const take = `select pg_try_advisory_lock('checkpointed_jobs'::regclass::oid::integer, id) from checkpointed_jobs where name = 'old'`;
  const writer = await write(pooled, 'old');
  t.strictSame(await sql(take), [false]);
  await writer.close();
  const old = new pg.Client(pooled);
  await old.connect();
  await old.query(take);
  for (const place of [pooled, url]) t.equal((await rejection(write(place, 'old'))).code, 'CHECKPOINT_LOCKED');
  await old.end();
});

void t.test('statement mode is refused before any call', async (t) => {
  const checkpoint = checkpointAt(await poolerFor(t, {mode: 'statement'}), 'statement');
  t.match(await rejection(safeMap([1], () => t.fail('called'), {checkpoint})), {
    code: 'STORE_FAILED',
    message: /statement pooling/,
  });
});

void t.test('in transaction mode', async (t) => {
  const pooled = await poolerFor(t, {size: 20});
  let jobs = 0;
  conformance(t, () => {
    const job = `job ${jobs++}`;
    return () => checkpointAt(pooled, job);
  });
});
