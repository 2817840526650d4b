// The operator in an ix pipeline. It is lazy, so the run ends soon after the fifth match.
import {checkpointedMap, entries} from 'checkpointed';
import {filter, take} from 'ix/asynciterable/operators';
import {nearestHub, readAirports} from './support/airports.js';
import {startHubService} from './support/hub-service.js';

const airports = readAirports();
const service = await startHubService(airports.toRows());

const close = entries(airports).pipe(
  checkpointedMap(nearestHub(service.url), {concurrency: 4, retry: {retries: 2, minTimeout: 5}}),
  filter(([, {km}]) => km < 60),
  take(5),
);
for await (const [index, {hub, km}] of close) console.log(`${airports.row(index)?.iata} is ${km} km from ${hub}`);

console.log(`Looked up ${service.answered.size} of ${airports.length} airports.`);
service.close();
