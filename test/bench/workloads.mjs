// Our function always reads its context, as a real job's would. A baseline's gets the same index as an argument.
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {closeSync, openSync, readFileSync, rmSync, writeFileSync, writeSync} from 'node:fs';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {Checkpoint, checkpointedMap, entries, safeMap, Series} from 'checkpointed';
import {stringify} from 'csv-stringify/sync';
import pMap, {pMapIterable} from 'p-map';
import pRetry from 'p-retry';
import pTimeout from 'p-timeout';
import {compare, median} from './compare.mjs';
import {label, labelAt} from './label-job.mjs';

/** The same numbers in [0, 1) on every run. */
function randoms(length) {
  let state = 1;
  return Array.from({length}, () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
}

const range = (length) => Array.from({length}, (_, number) => number);
const valuesOf = async (promise) => (await promise).values;
const add = async (number, {index}) => number + index;
const addAt = async (number, index) => number + index;
const concurrency = 64;
const retry = 3;
const timeout = 10_000;
const FEW_ROUNDS = {rounds: 7, warmUps: 1};

const makeRows = (length = 100_000) =>
  randoms(length).map((random, id) => ({
    id,
    name: `Name ${id}`,
    city: `City ${id % 500}`,
    score: random * 100,
    active: id % 3 === 0,
  }));

async function drain(iterable, pick = (item) => item) {
  const items = [];
  for await (const item of iterable) items.push(pick(item));
  return items;
}
const drainPairs = (pairs) => drain(pairs, (pair) => pair[1]);

const retried = (fn) => (row, index) => pRetry(() => fn(row, index), {retries: retry});
const timed = (fn) => (row, index) => pTimeout(fn(row, index), {milliseconds: timeout});

/** A contender that starts each round without its file. */
const fresh = (path, run) => ({
  prepare: () => ['', '-wal', '-shm'].forEach((suffix) => rmSync(path + suffix, {force: true})),
  run: () => run(path),
});

const mapRows = (rows, options) => valuesOf(safeMap(rows, label, {concurrency, ...options}));

async function mapWithLog(rows, path, fn = labelAt) {
  const log = openSync(path, 'w');
  const save = async (row, index) => {
    const result = await fn(row, index);
    writeSync(log, `${JSON.stringify({index, result})}\n`);
    return result;
  };
  return pMap(rows, save, {concurrency}).finally(() => closeSync(log));
}

async function mapWithSqlite(rows, path) {
  const {default: Database} = await import('libsql');
  const database = new Database(path);
  database.exec(
    'pragma journal_mode = wal; pragma synchronous = normal; create table results (id integer primary key, result text)',
  );
  const insert = database.prepare('insert into results values (?, ?)');
  const save = async (row, index) => {
    const result = await labelAt(row, index);
    insert.run(index, JSON.stringify(result));
    return result;
  };
  return pMap(rows, save, {concurrency}).finally(() => database.close());
}

function timeImport(specifier) {
  const script = `const start = performance.now(); await import('${specifier}'); console.log(performance.now() - start)`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script], {cwd: import.meta.dirname}));
}

/** `target` is the most that our time may be, as a multiple of the first baseline's. `folder` is empty. */
export const WORKLOADS = [
  {
    work: '`safeMap`, sync function, Series of 1M floats',
    target: 2,
    run() {
      const series = new Series(randoms(1_000_000));
      const fn = (number, {index}) => number + index;
      const fnAt = (number, index) => number + index;
      return compare({
        ours: () => valuesOf(safeMap(series, fn)),
        '`Array.prototype.map`': () => series.values.map(fnAt),
      });
    },
  },
  {
    work: '`safeMap`, async function, 300k numbers, concurrency 64',
    target: 0.7,
    run() {
      const numbers = range(300_000);
      return compare({
        ours: () => valuesOf(safeMap(numbers, add, {concurrency})),
        'p-map': () => pMap(numbers, addAt, {concurrency}),
      });
    },
  },
  {
    work: 'the same through the operator',
    target: 1,
    run() {
      const numbers = range(300_000);
      const contenders = {
        ours: () => drainPairs(entries(numbers).pipe(checkpointedMap(add, {concurrency}))),
        '`pMapIterable`': () => drain(pMapIterable(numbers, addAt, {concurrency})),
      };
      return compare(contenders, FEW_ROUNDS);
    },
  },
  {
    work: '`safeMap`, 100k rows of five fields, in memory, concurrency 64',
    target: 1.25,
    run() {
      const rows = makeRows();
      return compare({ours: () => mapRows(rows), 'p-map': () => pMap(rows, labelAt, {concurrency})});
    },
  },
  {
    work: 'the same with `retry: 3`',
    target: 1,
    run() {
      const rows = makeRows();
      const contenders = {
        ours: () => mapRows(rows, {retry}),
        'p-map with p-retry': () => pMap(rows, retried(labelAt), {concurrency}),
      };
      return compare(contenders, FEW_ROUNDS);
    },
  },
  {
    work: 'the same with a file, and no retry',
    target: 1.6,
    run(folder) {
      const rows = makeRows();
      const contenders = {
        ours: fresh(join(folder, 'checkpoint'), (checkpoint) => mapRows(rows, {checkpoint})),
        'p-map with one `writeSync` a result': fresh(join(folder, 'log'), (path) => mapWithLog(rows, path)),
        'p-map with SQLite (WAL), one commit a result': fresh(join(folder, 'sqlite'), (path) =>
          mapWithSqlite(rows, path),
        ),
      };
      return compare(contenders, FEW_ROUNDS);
    },
  },
  {
    work: 'the same with `retry`, `timeout` and a file',
    target: 0.7,
    run(folder) {
      const rows = makeRows();
      const contenders = {
        ours: fresh(join(folder, 'checkpoint'), (checkpoint) => mapRows(rows, {checkpoint, retry, timeout})),
        'p-map, p-retry, p-timeout and that write': fresh(join(folder, 'log'), (path) =>
          mapWithLog(rows, path, retried(timed(labelAt))),
        ),
      };
      return compare(contenders, FEW_ROUNDS);
    },
  },
  {
    work: 'resuming the finished file',
    target: 5,
    async run(folder) {
      const rows = makeRows();
      const [checkpoint, log] = [join(folder, 'checkpoint'), join(folder, 'log')];
      let calls = 0;
      const counted = (row, context) => (calls++, label(row, context));
      const ours = () => valuesOf(safeMap(rows, counted, {checkpoint, concurrency}));
      await Promise.all([ours(), mapWithLog(rows, log)]);
      const readLog = () => {
        const results = [];
        for (const line of readFileSync(log, 'utf8').trimEnd().split('\n')) {
          const {index, result} = JSON.parse(line);
          results[index] = result;
        }
        return results;
      };
      const figures = await compare({ours, 'parsing that plain log': readLog});
      assert.equal(calls, rows.length);
      return figures;
    },
  },
  {
    work: 'the command, 200k rows from CSV to CSV',
    target: 2,
    run(folder) {
      const [input, checkpoint] = [join(folder, 'in.csv'), join(folder, 'checkpoint')];
      writeFileSync(input, stringify(makeRows(200_000), {header: true, cast: {boolean: String}}));
      const runNode = (args, output) => (
        execFileSync(process.execPath, [...args, output], {cwd: import.meta.dirname, stdio: 'pipe'}),
        output
      );
      const command = ['../../dist/cli/main.js', 'run', 'label-job.mjs', input, '--checkpoint', checkpoint, '-o'];
      const contenders = {
        ours: fresh(checkpoint, () => runNode(command, join(folder, 'ours.csv'))),
        'csv-parse, `pMapIterable` and csv-stringify, saving nothing': () =>
          runNode(['plain-csv.mjs', input], join(folder, 'theirs.csv')),
      };
      const agree = (ours, theirs) => assert.ok(readFileSync(ours).equals(readFileSync(theirs)), 'The files differ.');
      return compare(contenders, {rounds: 5, warmUps: 1, agree});
    },
  },
  {
    work: '2,000 entries in Postgres, concurrency 64',
    target: 0.05,
    async run() {
      // Loaded only here, as they need an install and a server of their own.
      const [{startDbos}, {postgresStore}, {startPostgres}] = await Promise.all([
        import('./dbos/steps.mjs'),
        import('checkpointed/postgres'),
        import('../servers/servers.mjs'),
      ]);
      const rows = makeRows(2000);
      const server = await startPostgres();
      let dbos;
      try {
        dbos = await startDbos(server.url, rows, labelAt, concurrency);
        let jobs = 0;
        const ours = () =>
          mapRows(rows, {checkpoint: new Checkpoint(postgresStore({connection: server.url, job: `job ${jobs++}`}))});
        return await compare({ours, 'DBOS 5 steps, 64 at a time': dbos.map}, {rounds: 5, warmUps: 1});
      } finally {
        await dbos?.stop();
        await server.stop();
      }
    },
  },
  {
    work: 'ordered stream, 2,000 calls of 10 ms, about 2% of them 300 ms, concurrency 32',
    target: 1.05,
    run() {
      const delays = randoms(2100)
        .slice(100)
        .map((random) => (random < 0.02 ? 300 : 10));
      const wait = (ms, {index}) => sleep(ms, index);
      const waitAt = (ms, index) => sleep(ms, index);
      const contenders = {
        ours: () => drainPairs(entries(delays).pipe(checkpointedMap(wait, {concurrency: 32}))),
        'p-map, which does not stream': () => pMap(delays, waitAt, {concurrency: 32}),
        '`pMapIterable`': () => drain(pMapIterable(delays, waitAt, {concurrency: 32})),
      };
      return compare(contenders, {rounds: 3, warmUps: 0});
    },
  },
  {
    work: "`import 'checkpointed'` in a new process",
    target: 1.5,
    async run() {
      const pairs = range(21).map(() => [timeImport('checkpointed'), timeImport('ix/asynciterable')]);
      const [ours, theirs, ratio] = [([a]) => a, ([, b]) => b, ([a, b]) => a / b].map((pick) =>
        median(pairs.map(pick)),
      );
      return [{name: '`ix/asynciterable`', ours, theirs, ratio}];
    },
  },
];
