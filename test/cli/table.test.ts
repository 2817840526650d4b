import t from 'tap';
import {callsIn, jsonLines, PEOPLE, project} from './command.js';

const MEASURE = `export default (row) => (console.log('call', JSON.stringify(row)), {letters: 3});`;

t.test('with nothing saved, --saved-only writes pending rows, but not over results', async (t) => {
  const {run, read, has} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  for (const time of ['first', 'second'])
    t.match(await run('run job.mjs in.csv --saved-only -o out.csv'), {code: 0, stderr: /3 pending/}, time);
  t.notOk(has('in.csv.job.checkpoint'));
  await run('run job.mjs in.csv --select Name -o out.csv');
  const finished = read('out.csv');
  t.match(await run('run job.mjs in.csv --saved-only -o out.csv'), {code: 2, stderr: /left as it is.\n.*--select/});
  t.equal(read('out.csv'), finished);
});

t.test('a failed rerun is marked, even if its error has no message', async (t) => {
  const {run, write} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv');
  write('job.mjs', `export default (row) => { if (row.Name === 'Bo') throw new Error(); return {letters: 4}; };`);
  const stale = await run('run job.mjs in.csv --limit 2');
  t.match(stale.stderr, /To try the edit: checkpointed run job.mjs in.csv --limit 2 --on-change rerun\n$/);
  const {stdout} = await run('run job.mjs in.csv --limit 2 --on-change rerun --on-error keep');
  t.strictSame(jsonLines(stdout), [
    {Name: 'Ada', zip: '00501', letters: 4, error: ''},
    {Name: 'Bo', zip: '10001', letters: null, error: 'It failed with no message.'},
  ]);
});

t.test('JSON rows may differ in their fields, and a result never overwrites one', async (t) => {
  const rows = '{"name":"Ada"}\n{"Name":"Bo","error":"mine"}\n{"name":"Cy","letters":9}\n';
  const {run} = project(t, {'job.mjs': MEASURE, 'in.jsonl': rows});
  const first = await run('run job.mjs in.jsonl --select name');
  t.strictSame(callsIn(first), ['{"name":"Ada"}', '{"Name":"Bo"}', '{"name":"Cy"}']);
  t.match(await run('run job.mjs in.jsonl --select name --saved-only'), {code: 2, stderr: /line 3.*--into/});
  const {stdout} = await run('run job.mjs in.jsonl --select name --saved-only --into out');
  t.strictSame(jsonLines(stdout)[1], {Name: 'Bo', error: 'mine', out: {letters: 3}, status: 'done', error_2: ''});
});

t.test('keep looks at each row only once more than skip does, and finds the fields of the last result', async (t) => {
  const job = `export const options = {key: (row) => (console.log('call key'), row.Name)};
    export default (row) => { if (row.Name === 'Ada') throw new Error('No'); return {[row.Name === 'Bo' ? 'a' : 'error']: 1}; };`;
  const {run} = project(t, {'job.mjs': job, 'in.csv': PEOPLE});
  const skipped = await run('run job.mjs in.csv --on-error skip --checkpoint one');
  const kept = await run('run job.mjs in.csv --on-error keep --checkpoint two');
  t.equal(callsIn(kept).length, callsIn(skipped).length + 3);
  t.equal(kept.stdout.split('\n')[0], '{"Name":"Ada","zip":"00501","a":null,"error":null,"error_2":"No"}');
  t.equal((await run('run job.mjs in.csv --on-error keep --checkpoint two')).stdout, kept.stdout);
});
