import {readdirSync} from 'node:fs';
import {setTimeout} from 'node:timers/promises';
import t, {type Test} from 'tap';
import {project} from '../cli/command.js';
import {jobsIn, until} from './queue-tools.js';
import {PASSWORD, startPostgres, startRedis} from './servers.mjs';

const [ENTRIES, WORKERS, SLOTS] = [10_000, 3, 16];
const FILES = {
  'rows.csv': `id\n${Array.from({length: ENTRIES}, (_, id) => `${id}\n`).join('')}`,
  // Each process notes its calls in a file of its own, where no kill can lose them.
  'square.mjs': `import {openSync, writeSync} from 'node:fs';
    import {setTimeout} from 'node:timers/promises';
    const log = openSync(process.pid + '.calls', 'w');
    export default async ({id}) => {
      writeSync(log, id + '\\n');
      await setTimeout(id % 5);
      return {square: id * id};
    };`,
};
const RUN = `run square.mjs rows.csv -o out.csv --concurrency ${WORKERS * SLOTS}`;

const [redis, postgres] = await Promise.all([startRedis(), startPostgres()]);
t.teardown(() => Promise.all([redis.stop(), postgres.stop()]));
const local = project(t, FILES);
await local.run(RUN);
const expected = local.read('out.csv');
let queues = 0;

async function cluster(t: Test, connection: string, {lease = '30s', checkpoint = 'job.checkpoint'} = {}) {
  const {start, read, path} = project(t, FILES);
  const queue = `squares-${++queues}`;
  const flags = `--queue ${queue} --connection ${connection}`;
  const workers = Array.from({length: WORKERS}, () =>
    start(`work square.mjs ${flags} --concurrency ${SLOTS} --lease ${lease}`),
  );
  await Promise.all(workers.map((worker) => worker.said('Serving')));
  const idsIn = (name: string) => read(name).split('\n').slice(0, -1);
  const calls = () =>
    readdirSync(path('.'))
      .filter((name) => name.endsWith('.calls'))
      .flatMap(idsIn);
  const drive = () => start(`${RUN} ${flags} --checkpoint ${checkpoint}`);

  async function reach(count: number, {child}: ReturnType<typeof drive>): Promise<void> {
    while (calls().length < count && child.exitCode === null) await setTimeout(50);
  }

  /** Checks the outcome, and gives the ids that were called again. */
  async function finish(driver: ReturnType<typeof drive>): Promise<string[]> {
    const {code, stderr} = await driver.ended;
    t.equal(code, 0, 'the run is complete', {stderr});
    t.notMatch(stderr, PASSWORD);
    t.ok(read('out.csv') === expected, 'the output is that of a local run');
    t.strictSame(await jobsIn({queue, connection}), {});
    const seen = new Set<string>();
    const repeats = calls().filter((id) => seen.has(id) || !seen.add(id));
    t.equal(seen.size, ENTRIES);
    t.comment(`${repeats.length} calls repeated`);
    return repeats;
  }

  return {workers, drive, reach, finish, idsIn, jobs: () => jobsIn({queue, connection})};
}

void t.test('killing the driver repeats no call', async (t) => {
  const {drive, reach, finish, jobs} = await cluster(t, redis.url);
  for (const count of [2000, 5000, 8000]) {
    const driver = drive();
    await reach(count, driver);
    driver.child.kill('SIGKILL');
    t.equal((await driver.ended).code, null);
    await until(async () => !(await jobs()).active);
  }
  t.strictSame(await finish(drive()), []);
});

void t.test('killing a worker repeats only its running calls', async (t) => {
  const {workers, drive, reach, finish, idsIn} = await cluster(t, redis.url, {lease: '2s'});
  const driver = drive();
  await reach(3000, driver);
  workers[0].child.kill('SIGKILL');
  const repeats = await finish(driver);
  const its = new Set(idsIn(`${workers[0].child.pid}.calls`));
  t.strictSame(
    repeats.filter((id) => !its.has(id)),
    [],
  );
  t.ok(repeats.length <= SLOTS);
});

void t.test("restarting the checkpoint's Postgres stops the run, and repeats no call", async (t) => {
  const {drive, reach, finish} = await cluster(t, redis.url, {checkpoint: postgres.url});
  const driver = drive();
  await reach(3000, driver);
  await postgres.restart();
  t.equal((await driver.ended).code, 1);
  t.strictSame(await finish(drive()), []);
});

for (const [name, server] of Object.entries({Redis: redis, Postgres: postgres})) {
  void t.test(`restarting the queue's ${name} repeats only running calls`, async (t) => {
    const {workers, drive, reach, finish} = await cluster(t, server.url, {lease: '3s'});
    const driver = drive();
    await reach(3000, driver);
    await server.halt();
    await setTimeout(500);
    await server.start();
    t.ok((await finish(driver)).length <= WORKERS * SLOTS);
    t.strictSame(
      workers.map(({child}) => child.exitCode),
      [null, null, null],
    );
  });
}
