// The Postgres store against one INSERT an entry, on a throwaway server. Both commit each result before going on.
import assert from 'node:assert/strict';
import {Checkpoint, safeMap} from 'checkpointed';
import {postgresStore} from 'checkpointed/postgres';
import pMap from 'p-map';
import pg from 'pg';
import {startPostgres} from '../servers/servers.mjs';

const [count = 20_000, rounds = 5] = process.argv.slice(2).map(Number);
const concurrency = 64;
const ids = Array.from({length: count}, (_, id) => id);
const resultOf = (id) => ({id, text: `result ${id}`.padEnd(200, '.')});
const expected = ids.map(resultOf);
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

const server = await startPostgres();
// A connection for every call in flight, kept open between rounds.
const pool = new pg.Pool({connectionString: server.url, max: concurrency, idleTimeoutMillis: 0}).on('error', () => {});

async function withStore(job, fn) {
  const checkpoint = new Checkpoint(postgresStore({connection: server.url, job}));
  return (await safeMap(ids, fn, {checkpoint, concurrency})).values;
}

async function withInserts(job, fn) {
  const {rows} = await pool.query('select id, result from results where job = $1', [job]);
  const saved = new Map(rows.map(({id, result}) => [id, result]));
  const insert = {name: 'save', text: 'insert into results values ($1, $2, $3)'};
  async function step(id) {
    if (saved.has(id)) return JSON.parse(saved.get(id));
    const result = await fn(id);
    await pool.query({...insert, values: [job, id, JSON.stringify(result)]});
    return result;
  }
  return pMap(ids, step, {concurrency});
}

/** Entries a second. */
async function measure(way, job, pass) {
  let calls = 0;
  const start = performance.now();
  const output = await way(job, async (id) => (calls++, resultOf(id)));
  const seconds = (performance.now() - start) / 1000;
  assert.deepEqual(output, expected);
  assert.equal(calls, pass === 'run' ? count : 0);
  return count / seconds;
}

try {
  await pool.query('create table results (job text, id integer, result text not null, primary key (job, id))');
  for (const setting of ['fsync', 'synchronous_commit'])
    assert.equal((await pool.query(`show ${setting}`)).rows[0][setting], 'on');
  const rates = {run: [], resume: []};
  // Round 0 warms up.
  for (let round = 0; round <= rounds; round++) {
    for (const pass of ['run', 'resume']) {
      const rate = {};
      for (const way of round % 2 ? [withStore, withInserts] : [withInserts, withStore])
        rate[way.name] = await measure(way, `job ${round}`, pass);
      if (round > 0) rates[pass].push(rate);
    }
  }

  const [version] = (await pool.query('show server_version')).rows[0].server_version.split(' ');
  const whole = (number) => Math.round(number).toLocaleString('en-US');
  console.log(
    `${whole(count)} entries, concurrency ${concurrency}, Postgres ${version}, medians of ${rounds} rounds\n`,
  );
  console.log('| pass | `postgresStore` | one INSERT an entry | ratio | range |\n' + '| --- '.repeat(5) + '|');
  for (const [pass, pairs] of Object.entries(rates)) {
    const ratios = pairs.map((rate) => rate.withStore / rate.withInserts);
    const cells = [
      pass,
      ...['withStore', 'withInserts'].map((way) => `${whole(median(pairs.map((rate) => rate[way])))}/s`),
      `${median(ratios).toFixed(2)}×`,
      `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
    ];
    console.log(`| ${cells.join(' | ')} |`);
  }
} finally {
  await pool.end();
  await server.stop();
}
