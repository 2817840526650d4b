// `concurrency: 'auto'` and p-map with p-retry, against loopback servers that hide their limit and name no wait.
//
// Every job has a server of its own, and all run side by side, since they mostly wait. The servers share one process,
// and each kind of client has another. A job's share of the limit is the time that a client who knows the limit would
// take, over the time that it took.
import {fork} from 'node:child_process';
import {once} from 'node:events';
import {Agent, createServer, get} from 'node:http';
import {setTimeout as sleep} from 'node:timers/promises';
import {safeMap} from 'checkpointed';
import pMap from 'p-map';
import pRetry from 'p-retry';
import {nameOf, Service, timeAtLimit} from '../support/hidden-limits.mjs';

const TARGET = {share: 0.85, refused: 0.05};
const LONGEST_MS = 220_000;
/** Jobs start apart, so that their first bursts do not compete for the processor. */
const STAGGER_MS = 1000;
const USUAL = {answers: '100 to 300 ms', entries: 3000};
const SHAPES = [
  {...USUAL, kind: 'window', limit: 1000, interval: 60_000},
  {...USUAL, kind: 'window', limit: 25, interval: 1000},
  {...USUAL, kind: 'bucket', limit: 20, burst: 20, answers: '5 s'},
  {...USUAL, kind: 'bucket', limit: 20, burst: 20, answers: '50 ms, then 2 s'},
  {...USUAL, kind: 'bucket', limit: 25, burst: 2, answers: '5 ms to 5 s'},
  {...USUAL, kind: 'bucket', limit: 25, burst: 25, answers: '5 ms'},
  {...USUAL, kind: 'bucket', limit: 40, burst: 10, change: 0.5},
  {...USUAL, kind: 'bucket', limit: 20, burst: 10, change: 2},
  {...USUAL, kind: 'bucket', limit: 3, burst: 1, entries: 450},
  {...USUAL, kind: 'cap', limit: 2, entries: 1500},
  {...USUAL, kind: 'cap', limit: 4},
  {...USUAL, kind: 'cap', limit: 50, answers: '5 s', entries: 1500},
  {...USUAL, kind: 'cap', limit: 50, answers: '5 ms to 5 s'},
  {...USUAL, kind: 'cap', limit: 20, change: 0.5},
];
const CLIENTS = {
  auto: (values, call) => safeMap(values, call, {concurrency: 'auto', onError: 'skip'}),
  peer: (values, call) => pMap(values, () => pRetry(call, {randomize: true}).catch(() => {}), {concurrency: 32}),
};

async function serve(shape) {
  const service = new Service(shape);
  const server = createServer(async (_, response) => {
    const ms = service.admit(performance.now());
    if (ms === undefined) return void response.writeHead(429).end();
    await sleep(ms);
    service.running--;
    response.end();
  });
  server.keepAliveTimeout = LONGEST_MS;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A job that is cut off is judged by the entries that it finished. */
async function measure(client, shape, port) {
  const agent = new Agent({keepAlive: true});
  const counts = {accepted: 0, refused: 0};
  async function call() {
    const [response] = await once(get({host: '127.0.0.1', port, agent}), 'response');
    await once(response.resume(), 'end');
    counts[response.statusCode === 200 ? 'accepted' : 'refused']++;
    if (response.statusCode !== 200) throw Object.assign(new Error('Refused.'), {status: response.statusCode});
  }
  const start = performance.now();
  const job = CLIENTS[client](
    Array.from({length: shape.entries}, (_, n) => n),
    call,
  );
  const isCutOff = await Promise.race([job.then(() => false), sleep(LONGEST_MS, true)]);
  const {accepted, refused} = counts;
  return {
    share: (timeAtLimit(shape) * accepted) / shape.entries / (performance.now() - start),
    refused: refused / (refused + accepted),
    left: shape.entries - accepted,
    isCutOff,
  };
}

async function runClient(client, ports) {
  const jobs = SHAPES.map((shape, n) => sleep(n * STAGGER_MS).then(() => measure(client, shape, ports[n])));
  process.send(await Promise.all(jobs), () => process.exit());
}

async function report() {
  const [ours, theirs] = await Promise.all(
    Object.keys(CLIENTS).map(async (client) => {
      const ports = await Promise.all(SHAPES.map(serve));
      return (await once(fork(new URL(import.meta.url), [client, ...ports.map(String)]), 'message'))[0];
    }),
  );
  const cells = ({share, refused, left, isCutOff}) =>
    `${(share * 100).toFixed(0)}% | ${(refused * 100).toFixed(1)}% | ${left}${isCutOff ? ', cut off' : ''}`;
  console.log("| limit | answers | entries | `'auto'` | refused | left | p-map | refused | left |");
  console.log('| --- '.repeat(9) + '|');
  for (const [n, shape] of SHAPES.entries()) {
    const entries = shape.entries.toLocaleString('en-US');
    console.log(`| ${nameOf(shape)} | ${shape.answers} | ${entries} | ${cells(ours[n])} | ${cells(theirs[n])} |`);
  }
  const isMet = ours.every(({share, refused, left}) => share >= TARGET.share && refused <= TARGET.refused && !left);
  process.exit(isMet ? 0 : 1);
}

const [client, ...ports] = process.argv.slice(2);
await (client ? runClient(client, ports.map(Number)) : report());
