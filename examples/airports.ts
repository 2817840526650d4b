// The main job: every US airport through a flaky service, with an outage in the middle, and then a kill -9.
import {fork} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {isDeepStrictEqual} from 'node:util';
import {Checkpoint, checkpoints, failureOf, safeMap, toFrame} from 'checkpointed';
import {nearestHub, readAirports} from './support/airports.js';
import {startHubService} from './support/hub-service.js';

const airports = readAirports();
const service = await startHubService(airports.toRows());
const findHub = nearestHub(service.url);
const run = () => safeMap(airports, findHub, {concurrency: 8, retry: {retries: 2, minTimeout: 5}, onFailure() {}});

console.log(`1. Finding the nearest hub of ${airports.length} airports. The service will go down midway.`);
service.downAfter = 1700;
try {
  await run();
} catch (error) {
  console.log(`Failure on index ${failureOf(error)?.index}: ${(error as Error).message}`);
  console.log(checkpoints.results);
}

console.log('\n2. The service is back. The same call carries on.');
service.downAfter = Infinity;
const hubs = await toFrame(await run());
console.log(airports.assign('hub', hubs.column('hub')).assign('km', hubs.column('km')));

console.log(`\nThe service answered for ${service.answered.size} airports.`);
console.log(`Finished rows that were requested again: ${service.repeats.length}`);
service.close();

console.log('\n3. The same job in its own process, with a checkpoint file. It will be killed outright.');
const fresh = await startHubService(airports.toRows());
const folder = mkdtempSync(join(tmpdir(), 'airports-'));
const path = join(folder, 'hubs.checkpoint');
const startJob = () => fork(new URL('support/airports-job.ts', import.meta.url), [fresh.url, path]);

const doomed = startJob();
fresh.onAnswer = () => fresh.answered.size === 2000 && doomed.kill('SIGKILL');
const [, signal] = await once(doomed, 'exit');
const checkpoint = new Checkpoint<unknown, number>(path);
const saved = new Set((await checkpoint.results()).index.map((label) => airports.row(label)?.iata));
console.log(`Ended by ${signal}. The file says:`, await checkpoint.status());

console.log('\n4. Started again, it resumes from the file.');
await once(startJob(), 'exit');
console.log('The file says:', await checkpoint.status());
console.log('Same results as before:', isDeepStrictEqual((await checkpoint.results()).values, hubs.toRows()));
console.log(`Saved rows that were requested again: ${fresh.repeats.filter((iata) => saved.has(iata)).length}`);
console.log(`Rows in flight at the kill, and so requested again: ${fresh.repeats.length}`);
fresh.close();
rmSync(folder, {recursive: true});
