import t from 'tap';
import {callsIn, PEOPLE, project} from './command.js';

const MEASURE = `export default (row) => (console.log('call', row.Name), {letters: row.Name.length});`;
const hint = (words: string, {stderr}: {stderr: string}) => new RegExp(`${words}: checkpointed (.*)`).exec(stderr)[1];

t.test('a trial keeps the finished table that it replaces, but not another trial', async (t) => {
  const {run, read, has} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  for (const type of ['csv', 'json', 'xlsx']) {
    await run(`run job.mjs in.csv -o out.${type}`);
    const finished = read(`out.${type}`);
    const trial = `run job.mjs in.csv -o out.${type} --limit 2`;
    t.match(await run(trial), {code: 0, stderr: `kept as out.earlier.${type}.\nWrote 2 rows`});
    t.notMatch((await run(trial)).stderr, 'kept as');
    t.same([read(`out.earlier.${type}`), has(`out.earlier-2.${type}`)], [finished, false]);
  }
  t.equal(read('out.csv'), 'Name,zip,letters\nAda,00501,3\nBo,10001,2\n');
});

t.test('the table so far keeps a file that has more results, and never replaces an earlier copy', async (t) => {
  const input = 'Name,status\nAda,pending\nBo,pending\nCyril,pending\n';
  const {run, read} = project(t, {'job.mjs': MEASURE, 'in.csv': input, 'out.earlier.csv': 'mine'});
  const soFar = 'run job.mjs in.csv -o out.csv --saved-only';
  await run('run job.mjs in.csv -o out.csv');
  const finished = read('out.csv');
  await run('forget in.csv.job.checkpoint --index 1');
  t.match(await run(soFar), {code: 0, stderr: /kept as out.earlier-2.csv.\n.*2 done, 1 pending/});
  t.same([read('out.earlier.csv'), read('out.earlier-2.csv')], ['mine', finished]);
  t.notMatch((await run(soFar)).stderr, 'kept as');
});

t.test('the command that finishes the job does not write to a file that is named for a part of it', async (t) => {
  const {run, read} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE, 'test.csv': PEOPLE});
  const trial = await run('run job.mjs in.csv --output=trial.csv --limit 1');
  const soFar = await run('run job.mjs in.csv -o so-far.csv --saved-only');
  t.equal(hint('To run the rest', soFar), 'run job.mjs in.csv -o in.job.csv');
  t.same(callsIn(await run(hint('To run every row', trial))), ['Bo', 'Cyril']);
  t.equal(read('trial.csv'), 'Name,zip,letters\nAda,00501,3\n');
  t.match(read('in.job.csv'), 'Cyril,94110,5');
  const split = await run('run job.mjs test.csv -o test-labels.csv --limit 1');
  t.equal(hint('To run every row', split), 'run job.mjs test.csv -o test-labels.csv');
});
