// A job on a Postgres checkpoint. It prints one JSON value a line: the id of each call, and then how it ended.
import {writeSync} from 'node:fs';
import {setTimeout} from 'node:timers/promises';
import {Checkpoint, checkpointedMap, entries, safeMap} from 'checkpointed';
import {postgresStore} from 'checkpointed/postgres';
import pg from 'pg';

const [mode, url, job, length, mostCalls] = process.argv.slice(2);
const say = (message) => writeSync(1, `${JSON.stringify(message)}\n`);
const connection = mode === 'idle on a pool' ? new pg.Pool({connectionString: url}) : url;
const checkpoint = new Checkpoint(postgresStore({connection, job}));
const ids = Array.from({length: Number(length)}, (_, id) => id);
let calls = 0;

async function double(id) {
  say(id);
  // Keeps the job from finishing if the kill is slow to come.
  await setTimeout(++calls > Number(mostCalls) ? 60_000 : id % 3);
  return id * 2;
}

if (mode === 'run') {
  await safeMap(ids, double, {checkpoint, concurrency: 8}).then(
    () => say('complete'),
    (error) => say(error.code),
  );
} else if (mode === 'compact') {
  await checkpoint.compact();
} else {
  // A writer and a reader, both left unfinished.
  await entries(ids).pipe(checkpointedMap(double, {checkpoint}))[Symbol.asyncIterator]().next();
  await checkpoint.entries()[Symbol.asyncIterator]().next();
  say('left');
}
