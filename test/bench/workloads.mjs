import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {closeSync, openSync, readFileSync, rmSync, writeSync} from 'node:fs';
import {join} from 'node:path';
import {Readable} from 'node:stream';
import {setTimeout as sleep} from 'node:timers/promises';
import {Checkpoint, checkpointedMap, entries, Frame, safeApply, safeMap, Series} from 'checkpointed';
import {from} from 'ix/asynciterable';
import {map} from 'ix/asynciterable/operators';
import pMap, {pMapIterable} from 'p-map';
import {compare, median} from './compare.mjs';

/** The same numbers in [0, 1) on every run. */
function randoms(length) {
  let state = 1;
  return Array.from({length}, () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
}

const range = (length) => Array.from({length}, (_, number) => number);
const valuesOf = async (promise) => (await promise).values;
const double = async (number) => number * 2;
const concurrency = 64;

const makeRows = () =>
  randoms(100_000).map((random, id) => ({
    id,
    name: `Name ${id}`,
    city: `City ${id % 500}`,
    score: random * 100,
    active: id % 3 === 0,
  }));
const label = (row) => ({id: row.id, label: `${row.name}, ${row.city}`, score: row.score / 100});
const labelLater = async (row) => label(row);

async function drain(iterable, pick = (item) => item) {
  const items = [];
  for await (const item of iterable) items.push(pick(item));
  return items;
}
const drainPairs = (pairs) => drain(pairs, (pair) => pair[1]);

function againstStringify(run) {
  const rows = makeRows();
  const agree = (ids, texts) =>
    assert.deepEqual(
      ids,
      texts.map((text) => JSON.parse(text).id),
    );
  return compare(
    {ours: run(rows, (row) => row.id), '`JSON.stringify` of each row': () => rows.map((row) => JSON.stringify(row))},
    {agree},
  );
}

async function mapWithLog(rows, path) {
  const log = openSync(path, 'w');
  const save = async (row, index) => {
    const result = await labelLater(row);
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
    const result = await labelLater(row);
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
    target: 1.5,
    run() {
      const series = new Series(randoms(1_000_000));
      const fn = (number) => number * 2;
      return compare({ours: () => valuesOf(safeMap(series, fn)), '`Array.prototype.map`': () => series.values.map(fn)});
    },
  },
  {
    work: '`safeMap`, async function, 300k numbers, concurrency 64',
    target: 0.7,
    run() {
      const numbers = range(300_000);
      return compare({
        ours: () => valuesOf(safeMap(numbers, double, {concurrency})),
        'p-map': () => pMap(numbers, double, {concurrency}),
      });
    },
  },
  {
    work: 'the operator in `for await`, same work',
    target: 1,
    run() {
      const numbers = range(300_000);
      const contenders = {
        ours: () => drainPairs(entries(numbers).pipe(checkpointedMap(double, {concurrency}))),
        '`pMapIterable`': () => drain(pMapIterable(numbers, double, {concurrency})),
        'ix `map`, which has no concurrency': () => drain(from(numbers).pipe(map(double))),
        '`Readable.map`': () => drain(Readable.from(numbers).map(double, {concurrency})),
      };
      return compare(contenders, {rounds: 7, warmUps: 1});
    },
  },
  {
    work: '`safeMap` in memory, 100k rows of five fields',
    target: 4,
    run: () => againstStringify((rows, fn) => () => valuesOf(safeMap(rows, fn, {checkpoint: new Checkpoint()}))),
  },
  {
    work: '`safeApply` by row, the same rows',
    target: 4,
    run: () =>
      againstStringify((rows, fn) => {
        const frame = new Frame(rows);
        return () => valuesOf(safeApply(frame, fn, {axis: 1}));
      }),
  },
  {
    work: 'the same rows with a file checkpoint, concurrency 64',
    target: 1,
    run(folder) {
      const rows = makeRows();
      const fresh = (name, run) => ({
        prepare: () => ['', '-wal', '-shm'].forEach((suffix) => rmSync(join(folder, name + suffix), {force: true})),
        run: () => run(join(folder, name)),
      });
      const contenders = {
        ours: fresh('checkpoint', (checkpoint) => valuesOf(safeMap(rows, labelLater, {checkpoint, concurrency}))),
        'p-map plus one `writeSync` a result': fresh('log', (path) => mapWithLog(rows, path)),
        'p-map plus SQLite (WAL), one commit a result': fresh('sqlite', (path) => mapWithSqlite(rows, path)),
      };
      return compare(contenders, {rounds: 7, warmUps: 1});
    },
  },
  {
    work: 'resuming that finished job',
    target: 5,
    async run(folder) {
      const rows = makeRows();
      const [checkpoint, log] = [join(folder, 'checkpoint'), join(folder, 'log')];
      let calls = 0;
      const ours = () => valuesOf(safeMap(rows, (row) => (calls++, labelLater(row)), {checkpoint, concurrency}));
      await Promise.all([ours(), mapWithLog(rows, log)]);
      const readLog = () => {
        const results = [];
        for (const line of readFileSync(log, 'utf8').trimEnd().split('\n')) {
          const {index, result} = JSON.parse(line);
          results[index] = result;
        }
        return results;
      };
      const figures = await compare({ours, 'reading and parsing that plain log': readLog});
      assert.equal(calls, rows.length);
      return figures;
    },
  },
  {
    work: 'ordered stream, 2,000 calls of 10 ms, about 2% of them 300 ms, concurrency 32',
    target: 1.05,
    run() {
      const delays = randoms(2100)
        .slice(100)
        .map((random) => (random < 0.02 ? 300 : 10));
      const wait = (ms) => sleep(ms, ms);
      const contenders = {
        ours: () => drainPairs(entries(delays).pipe(checkpointedMap(wait, {concurrency: 32}))),
        'p-map, which does not stream': () => pMap(delays, wait, {concurrency: 32}),
        '`pMapIterable`': () => drain(pMapIterable(delays, wait, {concurrency: 32})),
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
