// A scrape of many hosts, sorted by host, one call at a time and a rate limit for each. The calls are timers.
import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {checkpointedMap, entries, Limiter} from 'checkpointed';

const [HOSTS, PAGES, CONCURRENCY, CALL_MS] = [10_000, 10, 64, 20];
const hostOf = (url) => new URL(url).host;
const limiter = new Limiter({by: hostOf, concurrency: 1, rateLimit: {limit: 1, interval: 100}});

function* urls() {
  for (let host = 0; host < HOSTS; host++)
    for (let page = 0; page < PAGES; page++) yield `https://site-${host}.example/${page}`;
}

const busyHosts = new Set();
let busyMs = 0;
async function fetchPage(url, {attempt}) {
  const [host, start] = [hostOf(url), performance.now()];
  assert.ok(!busyHosts.has(host) && busyHosts.add(host).size <= CONCURRENCY);
  await sleep(CALL_MS);
  busyHosts.delete(host);
  busyMs += performance.now() - start;
  return attempt;
}

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-bench-'));
const options = {checkpoint: join(folder, 'scrape.checkpoint'), limiter, concurrency: CONCURRENCY, retry: 3};
const heaps = [];
const start = performance.now();
for await (const [index] of entries(urls()).pipe(checkpointedMap(fetchPage, options))) {
  if (index % 20_000 !== 5000) continue;
  globalThis.gc();
  heaps.push(Math.round(process.memoryUsage().heapUsed / 1e6));
}
const ms = performance.now() - start;
rmSync(folder, {recursive: true});
console.log(`${HOSTS * PAGES} URLs in ${(ms / 1000).toFixed(1)} s`);
console.log(`Calls in flight: ${((100 * busyMs) / (ms * CONCURRENCY)).toFixed(1)}% of ${CONCURRENCY}`);
console.log(`Heap after every 20,000 URLs, in MB: ${heaps.join(', ')}`);
