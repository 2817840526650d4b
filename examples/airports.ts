// The main job: every US airport through a flaky service, with an outage in the middle.
import {checkpoints, failureOf, safeMap, toFrame} from 'checkpointed';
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
