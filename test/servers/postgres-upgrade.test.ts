import t from 'tap';
import {Child} from '../journal/children.js';
import {checkSurvivor, checkUpgrade, JOBS, readFixture, type Copy, type Job} from '../upgrade/jobs.js';
import {checkpointAt, postgresFor} from './postgres-server.js';

const {sql, until, emptySchema} = await postgresFor(t);
const rowsOf = (name: string): string =>
  `from checkpointed_lines where job = (select id from checkpointed_jobs where name = '${name}') order by number`;

async function restore(job: Job): Promise<Copy & {url: string}> {
  const url = await emptySchema();
  await sql(readFixture('postgres.sql'), url);
  const lines = () => sql(`select line ${rowsOf(job.name)}`, url) as Promise<string[]>;
  return {job, from: 'postgres', url, checkpoint: checkpointAt(url, job.name), lines};
}

for (const job of JOBS) {
  void t.test(`the ${job.name} job is upgraded in place by its first run`, async (t) => {
    const copy = await restore(job);
    // A row's xmin changes whenever it is written.
    const stamps = (name: string) => sql(`select number || ' ' || xmin ${rowsOf(name)}`, copy.url);
    const others = () => Promise.all(JOBS.filter((other) => other !== job).map(({name}) => stamps(name)));
    const [before, othersBefore] = [await stamps(job.name), await others()];
    await checkUpgrade(t, copy);
    t.strictSame((await stamps(job.name)).slice(1, before.length), before.slice(1), 'only the header is rewritten');
    t.strictSame(await others(), othersBefore, 'the other jobs are left alone');
  });
}

void t.test('a job survives a kill at any statement of its upgrade', async (t) => {
  const job = JOBS[2];
  const formats: number[] = [];
  for (let statement = 1, hasCalled = false; !hasCalled; statement++) {
    const copy = await restore(job);
    const child = new Child('../servers/postgres-upgrade', [copy.url, job.name, job.version!, statement]);
    t.equal(await child.ended, 'SIGKILL');
    hasCalled = child.messages.length > 0;
    await until("count(*) = 1 from pg_stat_activity where backend_type = 'client backend'");
    formats.push(await checkSurvivor(t, copy));
  }
  t.match(formats.join(''), /^1+2+$/);
});
