import {mkdirSync, renameSync} from 'node:fs';
import t from 'tap';
import {callsIn, jsonLines, PEOPLE, project, refuses} from './command.js';

const MEASURE = `export default (row) => (console.log('call', row.Name), {letters: row.Name.length});`;
const FUSSY = `export default (row) => {
  console.log('call', row.Name);
  if (row.Name === 'Ada') throw new Error('=1+1 is no name');
  return {error: 'none', letters: row.Name.length};
};`;
const BROKEN = `export default (row) => { throw new Error('No row ' + row.zip + ' at https://x.test/' + row.Name); };`;
/** Each call waits until the file `go` exists. */
const WAITING = `import {existsSync} from 'node:fs';
export default async (row) => {
  console.log('call', row.Name);
  while (row.Name !== 'Ada' && !existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 10));
  return row.Name.length;
};`;

t.test('a trial reads and runs only the first rows, and leaves other results as they were', async (t) => {
  const {run, read, write} = project(t, {'job.mjs': MEASURE, 'in.csv': `${PEOPLE}${'Di,1\n'.repeat(40_000)}Ed,"2\n`});
  const trial = await run('run job.mjs in.csv --limit 2 -o out.csv');
  t.match(trial, {code: 0, stderr: /^Read the first 2 rows of in.csv \(utf-8, separated by commas\), with 2 columns/});
  t.match(trial.stderr, /To run every row: checkpointed run job.mjs in.csv -o out.csv\n$/);
  t.equal(read('out.csv'), 'Name,zip,letters\nAda,00501,3\nBo,10001,2\n');
  write('in.csv', PEOPLE);
  t.same(callsIn(await run('run job.mjs in.csv')), ['Cyril']);
  await run('run job.mjs in.csv --limit 1');
  t.match(JSON.parse((await run('status in.csv.job.checkpoint --json')).stdout), {done: 3, complete: true});
});

t.test("keep writes every row, as text and beside the user's own error field", async (t) => {
  const {run, read} = project(t, {'job.mjs': FUSSY, 'in.csv': PEOPLE});
  t.match(await run('run job.mjs in.csv --on-error keep -o out.csv'), {code: 0, stderr: /1 failed.*column error_2/});
  t.equal(
    read('out.csv'),
    "Name,zip,error,letters,error_2\nAda,00501,,,'=1+1 is no name\nBo,10001,none,2,\nCyril,94110,none,5,\n",
  );
  t.same(callsIn(await run('run job.mjs in.csv --on-error keep')), ['Ada']);
  const quiet = await run('run job.mjs in.csv --on-error keep --no-retry-failed');
  t.same([callsIn(quiet), jsonLines(quiet.stdout)[0].error_2], [[], '=1+1 is no name']);
});

t.test('with no result at all it exits 1 and leaves the output, and failures are grouped', async (t) => {
  const {run, read} = project(t, {'job.mjs': BROKEN, 'in.csv': PEOPLE, 'out.csv': 'earlier'});
  for (const mode of ['skip', 'keep'])
    t.match(await run(`run job.mjs in.csv --on-error ${mode} -o out.csv`), {code: 1});
  t.equal(read('out.csv'), 'earlier');
  t.match(
    (await run('failures in.csv.job.checkpoint')).stdout,
    /^3 rows, such as index 0.*No row 00501.*\n {2}also index 1, 2\n$/,
  );
  t.match(await run('run job.mjs in.csv --max-failures 2'), {code: 1, stderr: /index 1 \(line 3\).*\nUnfinished/});
  t.match((await run('run job.mjs in.csv --retry 5 --budget 1')).stderr, /1 attempt failed. The last: No row 00501/);
});

t.test('beside a running job, --saved-only gives the table so far and status follows it to its end', async (t) => {
  const {run, start, write} = project(t, {'job.mjs': WAITING, 'in.csv': PEOPLE.replace('zip', 'Status')});
  const job = start('run job.mjs in.csv');
  await job.said('call Bo');
  const table = await run('run job.mjs in.csv --saved-only');
  t.same([table.code, callsIn(table)], [0, []]);
  t.same(jsonLines(table.stdout).slice(0, 2), [
    {Name: 'Ada', Status: '00501', result: 3, status_2: 'done', error: ''},
    {Name: 'Bo', Status: '10001', result: null, status_2: 'pending', error: ''},
  ]);
  const watcher = start('status in.csv.job.checkpoint --watch');
  await new Promise((resolve) => watcher.child.stdout.once('data', resolve));
  write('go', '');
  t.match(await watcher.ended, {code: 0, stdout: /running +true\n[^]*done +3\n[^]*running +false\n$/});
  write('job.mjs', MEASURE);
  t.match(jsonLines((await run('run job.mjs in.csv --saved-only')).stdout)[0], {result: 3, status_2: 'stale'});
});

t.test('a closed terminal finishes the running call', async (t) => {
  const {run, start, write} = project(t, {'job.mjs': WAITING, 'in.csv': PEOPLE});
  const job = start('run job.mjs in.csv -o out.csv');
  await job.said('call Bo');
  job.child.kill('SIGHUP');
  await job.said('Finishing');
  job.child.stderr.destroy();
  job.child.kill('SIGHUP');
  write('go', '');
  t.equal((await job.ended).code, 129);
  t.same(callsIn(await run('run job.mjs in.csv')), ['Cyril']);
});

t.test('an added column is named with its cure, and a result fills it while it is empty', async (t) => {
  const {run, write} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv');
  write('in.csv', 'Name,letters,zip\nAda,,00501\nBo,,10001\nCyril,,94110\n');
  t.match(
    (await run('run job.mjs in.csv --dry-run')).stderr,
    /3 saved results will not be used.*without letters.*--select Name,zip/,
  );
  const selected = await run('run job.mjs in.csv --select name,zip');
  t.same([callsIn(selected), jsonLines(selected.stdout)[0]], [[], {Name: 'Ada', letters: 3, zip: '00501'}]);
  t.same(jsonLines((await run('run job.mjs in.csv --select Name,zip --into letters')).stdout)[1].letters, {letters: 2});
});

t.test('a checkpoint that moved with its input is found, but not by another module of the same name', async (t) => {
  const {run, path} = project(t, {'job.mjs': MEASURE, 'other/job.mjs': MEASURE, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv');
  mkdirSync(path('data'));
  for (const name of ['in.csv', 'in.csv.job.checkpoint']) renameSync(path(name), path(`data/${name}`));
  const moved = await run('run job.mjs data/in.csv');
  t.same([callsIn(moved), /moved with the input/.test(moved.stderr)], [[], true]);
  t.equal(callsIn(await run('run other/job.mjs data/in.csv')).length, 3);
});

t.test('--restart keeps the old results, and its way back works', async (t) => {
  const {run, has} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  await run('run job.mjs in.csv');
  const {stderr} = await run('run job.mjs in.csv --restart');
  t.match(stderr, /3 saved results are kept in .*in.csv.job.checkpoint.before-restart\./);
  t.match(await run(/To go back to them: checkpointed (.*)/.exec(stderr)[1]), {code: 0, stderr: /3 reused, 0 to call/});
  await run('run job.mjs in.csv --restart');
  t.ok(has('in.csv.job.checkpoint.before-restart-2'));
});

t.test('--env-file is loaded before the module, and flags that cannot work are refused', async (t) => {
  const job = 'const word = process.env.WORD; export default () => word;';
  const {run} = project(t, {'job.mjs': job, 'in.csv': PEOPLE, 'job.env': 'WORD=hello'});
  t.equal(jsonLines((await run('run job.mjs in.csv --env-file job.env')).stdout)[0].result, 'hello');
  await refuses(t, run, {
    'run job.mjs in.csv --version 2': /--on-change rerun/,
    'run job.mjs in.csv --select Nmae': /no column 'Nmae'/,
    'run job.mjs in.csv --select Name --column zip': /cannot be used with/,
    'run job.mjs in.csv --saved-only --restart': /cannot be used with/,
    'run job.mjs in.csv --limit 0': /from 1 up/,
  });
});

t.test('going back to an earlier prompt is not taken for edited rows', async (t) => {
  const {run, write} = project(t, {'in.csv': 'id,text\n1,a\n2,b\n3,c\n4,d\n'});
  const runWith = (prompt: string, flags: string) => {
    write('job.mjs', `export default (text) => '${prompt}' + text;`);
    return run(`run job.mjs in.csv --column text --on-change rerun ${flags}`);
  };
  await runWith('A', '--limit 2');
  await runWith('B', '--limit 2');
  await runWith('A', '-o out.csv');
  const {stderr} = await runWith('B', '--dry-run');
  t.match(stderr, '2 reused, 2 to call');
  t.notMatch(stderr, 'will not be used');
});

t.test('--select says so when the function will get another spelling', async (t) => {
  const {run} = project(t, {'in.csv': 'ID,Text\n1,a\n', 'job.mjs': 'export default (row) => row.Text;'});
  t.match((await run('run job.mjs in.csv --select text')).stderr, /Warning: .*as the file spells it: row\[.Text.\]/);
  t.notMatch((await run('run job.mjs in.csv --select Text')).stderr, 'Warning');
});

t.test('a very short list whose first line may be data gets a warning', async (t) => {
  const {run} = project(t, {'in.csv': 'apple\nbanana\ncherry\n', 'job.mjs': 'export default () => 1;'});
  t.match((await run('run job.mjs in.csv --dry-run')).stderr, /Line 1 is read as the header.*--no-header/);
});
