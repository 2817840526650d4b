// Workers on BullMQ, on throwaway servers. This file is also the worker process.
import assert from 'node:assert/strict';
import {fork} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout} from 'node:timers/promises';
import {fileURLToPath} from 'node:url';
import {Queue, QueueEvents, Worker} from 'bullmq';
import {safeMap} from 'checkpointed';
import {remote, serve} from 'checkpointed/bullmq';
import pMap from 'p-map';
import {startPostgres, startRedis} from '../servers/servers.mjs';
import {median} from './compare.mjs';

const resultOf = (id) => ({id, text: `result ${id}`.padEnd(200, '.')});
const whole = (number) => Math.round(number).toLocaleString('en-US');
let names = 0;

async function work({queue, connection, concurrency, ms, isBare}) {
  const fn = async (id) => (ms ? setTimeout(ms, resultOf(id)) : resultOf(id));
  if (isBare)
    await new Worker(queue, (job) => fn(job.data), {connection: {url: connection}, concurrency}).waitUntilReady();
  else await serve({queue, connection, concurrency}, fn).ready;
  process.on('disconnect', () => process.exit()).send('ready');
}

/** Gives the function that stops them. */
async function startWorkers(count, settings) {
  const children = Array.from({length: count}, () =>
    fork(fileURLToPath(import.meta.url), ['work', JSON.stringify(settings)]),
  );
  const exits = children.map((child) => once(child, 'exit'));
  const died = Promise.race(exits).then(() => assert.fail('A worker has died.'));
  await Promise.race([Promise.all(children.map((child) => once(child, 'message'))), died]);
  return () => Promise.all([...children.map((child) => child.disconnect()), ...exits]);
}

/** Our driver, which also saves each result to a checkpoint file. */
async function ours(folder, workers, settings) {
  const place = {queue: `queue-${++names}`, connection: settings.connection};
  const stop = await startWorkers(workers, {...settings, ...place});
  const mapper = remote(place);
  const concurrency = workers * settings.concurrency;
  return {
    run: async (ids) => (await safeMap(ids, mapper, {concurrency, checkpoint: join(folder, String(++names))})).values,
    close: () => Promise.all([mapper.close(), stop()]),
  };
}

/** Adds a job, waits for its result, and has BullMQ remove it on completion. It saves nothing. */
async function bare(workers, settings) {
  const [name, options] = [`queue-${++names}`, {connection: {url: settings.connection}}];
  const stop = await startWorkers(workers, {...settings, queue: name, isBare: true});
  const [queue, events] = [new Queue(name, options), new QueueEvents(name, {...options, lastEventId: '0'})];
  // Quicker than job.waitUntilFinished, which asks the server once more and can miss a job that is removed.
  const waiting = new Map();
  events.on('completed', ({jobId, returnvalue}) => waiting.get(jobId)(returnvalue));
  async function call(id) {
    const jobId = `job-${++names}`;
    const finished = new Promise((resolve) => waiting.set(jobId, resolve));
    await queue.add('entry', id, {jobId, removeOnComplete: true});
    return finished.finally(() => waiting.delete(jobId));
  }
  return {
    run: (ids) => pMap(ids, call, {concurrency: workers * settings.concurrency}),
    close: () => Promise.all([queue.close(), events.close(), stop()]),
  };
}

/** Entries a second, and this process's CPU microseconds an entry. */
async function measure(way, count) {
  const ids = Array.from({length: count}, (_, id) => id);
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const output = await way.run(ids);
  const [seconds, {user, system}] = [(performance.now() - start) / 1000, process.cpuUsage(usage)];
  assert.deepEqual(output, ids.map(resultOf));
  return {rate: count / seconds, cpu: (user + system) / count};
}

function table(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`${title}\n\n${lines.join('\n')}\n`);
}

async function scaling(folder, connection) {
  const rates = new Map();
  for (const workers of [1, 2, 4]) {
    const way = await ours(folder, workers, {connection, concurrency: 8, ms: 50});
    await measure(way, workers * 80);
    rates.set(workers, (await measure(way, workers * 480)).rate);
    await way.close();
  }
  table(
    'A 50 ms function, 8 slots a worker, on Redis',
    ['workers', 'entries a second', 'against one'],
    [...rates].map(([workers, rate]) => [workers, whole(rate), `${(rate / rates.get(1)).toFixed(2)}×`]),
  );
}

async function againstBare(folder, connection) {
  const [count, rounds, settings] = [5000, 7, {connection, concurrency: 64}];
  const ways = await Promise.all([ours(folder, 1, settings), bare(1, settings)]);
  const rates = [[], []];
  // Round 0 warms up.
  for (let round = 0; round <= rounds; round++) {
    for (const which of round % 2 ? [0, 1] : [1, 0]) {
      const {rate} = await measure(ways[which], count);
      if (round > 0) rates[which].push(rate);
    }
  }
  await Promise.all(ways.map((way) => way.close()));
  const shares = rates[0].map((rate, round) => (100 * rate) / rates[1][round]);
  const range = `${whole(Math.min(...shares))} to ${whole(Math.max(...shares))}%`;
  table(
    `An instant function, ${whole(count)} entries, concurrency 64, one worker, on Redis, medians of ${rounds} rounds`,
    ['`remote`, with a checkpoint file', 'bare BullMQ', 'share', 'range'],
    [[...rates.map((list) => `${whole(median(list))}/s`), `${whole(median(shares))}%`, range]],
  );
}

async function ceiling(folder, cases) {
  const rows = [];
  for (const [name, connection, count] of cases) {
    const way = await ours(folder, 2, {connection, concurrency: 128});
    await measure(way, count / 4);
    const {rate, cpu} = await measure(way, count);
    await way.close();
    rows.push([name, whole(count), whole(rate), `${whole(cpu)} µs`]);
  }
  table(
    'An instant function, concurrency 256, two workers. Driver, workers and server share this machine.',
    ['queue on', 'entries', 'entries a second', "driver's CPU an entry"],
    rows,
  );
}

if (process.argv[2] === 'work') {
  await work(JSON.parse(process.argv[3]));
} else {
  const [redis, postgres] = await Promise.all([startRedis(), startPostgres()]);
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-bench-'));
  try {
    await scaling(folder, redis.url);
    await againstBare(folder, redis.url);
    await ceiling(folder, [
      ['Redis', redis.url, 20_000],
      ['Postgres', postgres.url, 3000],
    ]);
  } finally {
    await Promise.all([redis.stop(), postgres.stop()]);
    rmSync(folder, {recursive: true, force: true});
  }
}
