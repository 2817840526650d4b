import t from 'tap';
import {callsIn, jsonLines, PEOPLE, project} from './command.js';

t.test('an edit is named, counted, planned and rerun', async (t) => {
  const job = `import {PROMPT} from './prompt.mjs';
    export default (row) => (console.log('call', row.Name), PROMPT);`;
  const {run, write} = project(t, {'job.mjs': job, 'prompt.mjs': `export const PROMPT = 'old';`, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv');
  write('prompt.mjs', `export const PROMPT = 'new';`);
  t.match(JSON.parse((await run('run job.mjs in.csv --dry-run')).stdout), {reused: 3, stale: 3});
  t.match(
    (await run('run job.mjs in.csv')).stderr,
    /Warning: .*`PROMPT`[^]*3 results are stale.*--on-change rerun.*\n$/,
  );
  const again = await run('run job.mjs in.csv --on-change rerun');
  t.same([callsIn(again).length, jsonLines(again.stdout)[0].result], [3, 'new']);
});

t.test('forget reaches failed rows', async (t) => {
  const {run} = project(t, {'job.mjs': `export default () => { throw new Error('No'); };`, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv --on-error continue');
  t.match(await run('forget in.csv.job.checkpoint --index 1'), {code: 0, stderr: /^Forgot 1 failure.\n/});
  t.match(await run('forget in.csv.job.checkpoint --failed'), {code: 0, stderr: /^Forgot 2 failures.\n/});
  t.match(await run('forget in.csv.job.checkpoint'), {code: 2, stderr: /--index.*--failed/});
});
