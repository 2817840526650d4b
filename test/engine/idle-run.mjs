// Leaves a run idle while one of its entries waits an hour to be retried, then awaits a run with a short wait.
import {setImmediate as nextTurn} from 'node:timers/promises';
import {checkpointedMap, entries} from 'checkpointed';

const failAfterFirst = (value) => (value === 0 ? value : Promise.reject(new Error('Not now')));
const operator = checkpointedMap(failAfterFirst, {concurrency: 2, retry: {retries: 1, minTimeout: 3_600_000}});
const stages = process.argv[2] === 'two' ? [operator, checkpointedMap((value) => value, {concurrency: 2})] : [operator];
const pipeline = entries([0, 1, 2]).pipe(...stages);
const idle = pipeline[Symbol.asyncIterator]();
console.log(JSON.stringify((await idle.next()).value));

const failOnce = (value, {attempt}) => (attempt > 1 ? value : Promise.reject(new Error('Not yet')));
const retried = checkpointedMap(failOnce, {retry: {retries: 1, minTimeout: 20}});
for await (const [, word] of entries(['retried', 'twice']).pipe(retried, ...stages.slice(1))) {
  console.log(word);
  await nextTurn();
}
