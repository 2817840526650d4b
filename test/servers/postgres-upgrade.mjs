// Resumes a job in Postgres. It is killed as it sends the statement with the given number, or else at its first call.
import {Checkpoint, safeMap} from 'checkpointed';
import {postgresStore} from 'checkpointed/postgres';
import pg from 'pg';
import {Service, WORDS} from '../fixtures/format-1-jobs/job.mjs';

const [connection, job, version, lastStatement] = process.argv.slice(2);
const die = () => process.kill(process.pid, 'SIGKILL');
const {query} = pg.Client.prototype;
let statements = 0;

pg.Client.prototype.query = function (...args) {
  const answer = query.apply(this, args);
  if (++statements === Number(lastStatement)) die();
  return answer;
};

const service = new Service('new');
service.answer = () => {
  console.log('"called"');
  die();
};
const checkpoint = new Checkpoint(postgresStore({connection, job}));
await safeMap(WORDS, service.ask, {checkpoint, version: Number(version) || undefined});
