import pg from 'pg';
import t, {type Test} from 'tap';
import {safeMap} from '../../source/index.js';
import {Child} from '../journal/children.js';
import {deferred, rejection} from '../support/async.js';
import {range} from '../support/sources.js';
import {checkpointAt, postgresFor} from './postgres-server.js';

const {server, url, sql, until, emptySchema} = await postgresFor(t);
const LENGTH = 600;
const CONCURRENCY = 8;
const DOUBLES = range(LENGTH).map((id) => id * 2);
const WRITERS = "from pg_locks where locktype = 'advisory'";

function start(t: Test, mode: string, job: string, {place = url, mostCalls = Infinity} = {}): Child {
  const child = new Child('../servers/postgres-job', [mode, place, job, LENGTH, mostCalls]);
  t.teardown(() => child.kill());
  return child;
}

/** Runs the job to its end in this process, and gives the ids that were called. */
async function finish(t: Test, job: string, place = url): Promise<number[]> {
  const calls: number[] = [];
  const options = {checkpoint: checkpointAt(place, job), concurrency: CONCURRENCY};
  t.strictSame((await safeMap(range(LENGTH), (id) => (calls.push(id), id * 2), options)).values, DOUBLES);
  return calls;
}

void t.test('a writer in another process keeps writers out, and lets readers in', async (t) => {
  const first = start(t, 'run', 'held', {mostCalls: 0});
  await first.next();
  t.equal(await start(t, 'run', 'held').next(), 'CHECKPOINT_LOCKED');
  t.match(await rejection(checkpointAt(url, 'held').clear()), {
    code: 'CHECKPOINT_LOCKED',
    message: /'held' in postgres:/,
  });
  t.equal((await checkpointAt(url, 'held').status()).done, 0);
  t.equal((await finish(t, 'not held')).length, LENGTH);
});

void t.test('after a kill the next run starts at once, and repeats only the calls in flight', async (t) => {
  for (const callsBefore of [1, 77, 400]) {
    const job = `killed after ${callsBefore}`;
    const child = start(t, 'run', job, {mostCalls: 550});
    for (let call = 0; call < callsBefore; call++) await child.next();
    const ended = child.kill();
    const calls = await finish(t, job);
    t.equal(await ended, 'SIGKILL');
    const repeats = calls.length + child.messages.length - LENGTH;
    t.ok(repeats >= 0 && repeats <= CONCURRENCY, `${repeats} repeats`);
  }
});

for (const [fault, cause] of Object.entries({
  'a terminated backend': () => sql(`select pg_terminate_backend(pid) ${WRITERS}`),
  'a restart': () => server.restart(),
  'a crash of the server': () => server.restart('SIGQUIT'),
})) {
  void t.test(`${fault} stops the run, which writes no more, and a rerun completes`, async (t) => {
    const [stalled, gate] = [deferred(), deferred()];
    let calls = 0;
    async function fn(id: number): Promise<unknown> {
      if (++calls === 100 + CONCURRENCY) stalled.resolve();
      return id < 100 ? id * 2 : gate.promise.then(() => 'stale');
    }
    const options = {
      checkpoint: checkpointAt(url, fault),
      concurrency: CONCURRENCY,
      retry: 3,
      onError: 'skip',
    } as const;
    const stopped = rejection(safeMap(range(LENGTH), fn, options));
    await stalled.promise;
    await cause();
    // The next writer comes and goes while the first still has calls running.
    t.strictSame(await finish(t, fault), range(LENGTH).slice(100));
    gate.resolve();
    t.match(await stopped, {code: 'STORE_FAILED', message: /^Cannot write the checkpoint .* the connection was lost/});
    t.equal(calls, 100 + CONCURRENCY);
    t.strictSame((await checkpointAt(url, fault).results()).values, DOUBLES);
    t.strictSame(await finish(t, fault), []);
  });
}

void t.test('a connection that ends during a write stops the run', async (t) => {
  const child = start(t, 'run', 'cut');
  await child.next();
  await server.restart();
  t.equal(await child.ended, 0);
  t.equal(child.messages.pop(), 'STORE_FAILED');
  t.ok((await finish(t, 'cut')).length + child.messages.length <= LENGTH + CONCURRENCY);
});

void t.test('compact, killed midway through a long statement, changes nothing and frees the job', async (t) => {
  const place = await emptySchema();
  await finish(t, 'compacted', place);
  const lines = (): Promise<unknown[]> => sql('select line from checkpointed_lines order by number', place);
  const before = await lines();
  // Holds compact up once it has added the new lines, and deleted some of the old.
  const blocker = new pg.Client(place);
  await blocker.connect();
  t.teardown(() => blocker.end());
  await blocker.query('begin; select from checkpointed_lines where number = 300 for update');
  const child = start(t, 'compact', 'compacted', {place});
  await until('exists (select from pg_locks where not granted)');
  await child.kill();
  t.strictSame(await lines(), before);
  t.strictSame(await finish(t, 'compacted', place), []);
  await blocker.query('rollback');
  await checkpointAt(place, 'compacted').compact();
  t.strictSame(await finish(t, 'compacted', place), []);
});

void t.test('an idle run or reader keeps no process alive', async (t) => {
  for (const mode of ['idle', 'idle on a pool']) {
    const child = start(t, mode, mode);
    t.equal(await child.ended, 0, child.stderr);
    t.equal(child.messages.at(-1), 'left');
    t.notOk((await finish(t, mode)).includes(0));
  }
});
