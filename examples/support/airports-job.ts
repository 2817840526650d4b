// The job as a process of its own, so that it can be killed.
import {safeMap} from 'checkpointed';
import {nearestHub, readAirports} from './airports.js';

const [url, checkpoint] = process.argv.slice(2);
await safeMap(readAirports(), nearestHub(url), {checkpoint, concurrency: 8, retry: {retries: 2, minTimeout: 5}});
