import {readFileSync, symlinkSync} from 'node:fs';
import t from 'tap';
import {CALLER, callsIn, jsonLines, PEOPLE, project, refuses} from './command.js';

const MEASURE = `export default (row) => (console.log('call', row.Name), {letters: row.Name.length});`;
const FUSSY = `export default (row) => {
  console.log('call', row.Name);
  if (row.Name === 'Bo') throw new TypeError('no such place');
  return row.Name.length;
};`;

t.test('help shows examples, and the version is the package’s', async (t) => {
  const {run} = project(t, {});
  const {version} = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  t.same(await run('--version'), {code: 0, stdout: `${version}\n`, stderr: ''});
  const commands = /run [^]*status [^]*failures [^]*export [^]*forget [^]*compact [^]*Examples:[^]*Exit codes/;
  t.match(await run('--help'), {code: 0, stdout: commands, stderr: /^$/});
  t.match(await run('run --help'), {code: 0, stdout: 'Examples:\n  checkpointed run '});
});

t.test('a job from file to file, and the commands on its checkpoint', async (t) => {
  const {run, read} = project(t, {'job.mjs': MEASURE, 'in.csv': PEOPLE});
  const first = await run('run job.mjs in.csv -o out.csv');
  t.match(first, {code: 0, stdout: /^$/, stderr: /3\/3 .*\nWrote 3 rows to out.csv.\n$/});
  t.equal(read('out.csv'), 'Name,zip,letters\nAda,00501,3\nBo,10001,2\nCyril,94110,5\n');

  t.match(await run('forget in.csv.job.checkpoint --index 1 7'), {code: 0, stderr: /Forgot 1 result.\n.*index 7/});
  const planned = await run('run job.mjs in.csv --dry-run');
  t.same(JSON.parse(planned.stdout), {total: 3, reused: 2, pending: 1, failed: 0, cost: 1});
  t.same(callsIn(planned), []);
  t.match(await run('compact in.csv.job.checkpoint'), {code: 0, stdout: /^$/, stderr: /^Compacted/});

  const second = await run('run job.mjs in.csv');
  t.same(callsIn(second), ['Bo'], 'only the forgotten row runs again');
  t.strictSame(jsonLines(second.stdout), [
    {Name: 'Ada', zip: '00501', letters: 3},
    {Name: 'Bo', zip: '10001', letters: 2},
    {Name: 'Cyril', zip: '94110', letters: 5},
  ]);

  const restarted = await run('run job.mjs in.csv --restart --budget 2 -o out.csv');
  t.match(restarted, {code: 1, stderr: /budget is used up[^]*2 of 3 rows saved.*without --restart/});
  t.same(callsIn(restarted), ['Ada', 'Bo']);
  t.match(read('out.csv'), /Cyril/, 'an unfinished run leaves the earlier output');
  const status = await run('status in.csv.job.checkpoint --json');
  t.strictSame(JSON.parse(status.stdout), {done: 2, failed: 0, total: 3, complete: false, spent: 2});
});

t.test('an unfinished run says which rows failed, why, and how to get what is done', async (t) => {
  const {run, read, has} = project(t, {'job.mjs': FUSSY, 'in.csv': PEOPLE});
  const job = ['run', 'job.mjs', 'in.csv', '-o', 'out.tsv', '--checkpoint', 'my job'];
  const stopped = await run(job);
  t.equal(stopped.code, 1);
  t.same(stopped.stderr.split('\n').slice(-6, -1), [
    'Failure on index 1 (line 3): TypeError: no such place',
    'Unfinished, with 1 of 3 rows saved. To resume, run the same command again.',
    'To go on past rows that fail, add --on-error keep, continue or skip.',
    "To get the table so far: checkpointed run job.mjs in.csv --checkpoint 'my job' --saved-only -o so-far.csv",
    "To list the failures: checkpointed failures 'my job'",
  ]);

  const continued = await run([...job, '--on-error', 'continue']);
  t.match(continued, {code: 1, stderr: /no such place\nUnfinished, with 2 of 3 rows saved.*\nTo get/});
  t.same(callsIn(continued), ['Bo', 'Cyril']);
  t.notOk(has('out.tsv'));

  t.match(await run(['export', 'my job', '-o', 'done.csv']), {code: 0, stdout: /^$/});
  t.equal(read('done.csv'), 'index,result\n0,3\n2,5\n');
  t.match(await run(['status', 'my job']), {code: 0, stdout: /^done +2\nfailed +1\ntotal +3\ncomplete +false\n/});
  t.match(JSON.parse((await run(['failures', 'my job', '--json'])).stdout), [
    {index: 1, attempts: 1, error: {name: 'TypeError', message: 'no such place'}},
  ]);

  t.match(await run([...job, '--on-error', 'skip']), {code: 0, stderr: /Wrote 2 rows to out.tsv. Skipped 1/});
  t.equal(read('out.tsv'), 'Name\tzip\tresult\nAda\t00501\t3\nCyril\t94110\t5\n');
});

t.test('an input column is never overwritten, and --into settles it at no cost', async (t) => {
  const {run, has} = project(t, {
    'job.mjs': `export default (name) => (console.log('call', name), {zip: name.length});`,
    'in.csv': 'Name,zip\nAda,00501\n',
  });
  const job = ['run', 'job.mjs', 'in.csv', '--column', ' name '];
  const refused = await run([...job, '-o', 'out.csv']);
  t.match(refused, {code: 2, stderr: /line 2 would overwrite the input column 'zip'. Pass --into/});
  t.same(callsIn(refused), ['Ada']);
  t.notOk(has('out.csv'));
  const settled = await run([...job, '--into', 'found']);
  t.equal(settled.stdout, '{"Name":"Ada","zip":"00501","found":{"zip":3}}\n');
  t.same(callsIn(settled), []);
});

t.test('a broken last row costs no call, and the output never replaces the input', async (t) => {
  const {run, path} = project(t, {'job.mjs': CALLER, 'in.csv': `${PEOPLE}${'Di,1\n'.repeat(20_000)}Ed,"2\n`});
  symlinkSync('in.csv', path('link.csv'));
  await refuses(t, run, {
    'run job.mjs in.csv -o out.csv': /in.csv, line 20005: .*quote/,
    'run job.mjs in.csv -o link.csv': /would replace the input/,
  });
});

t.test('TypeScript exports a batched mapper and options, whatever the type of its package', async (t) => {
  const job = `
    import {batched} from 'checkpointed';
    export const options = {args: '!'};
    export default batched((rows: object[], {args}) => rows.map(() => rows.length + args), {size: 2});`;
  const {run} = project(t, {
    'in.csv': PEOPLE,
    'job.ts': job,
    'esm/job.ts': job,
    'esm/package.json': '{"type":"module"}',
  });
  for (const module of ['job.ts', 'esm/job.ts']) {
    const results = jsonLines((await run(`run ${module} in.csv`)).stdout).map((row) => row.result);
    t.same(results, ['2!', '2!', '1!'], module);
  }
});

t.test('control characters never reach the terminal raw', async (t) => {
  const nasty = '\u001B[2J\u0007\u009B\r\u202E';
  const {run} = project(t, {
    'in.jsonl': `${JSON.stringify({text: `a${nasty}`})}\n${JSON.stringify({text: `b${nasty}`})}\n`,
    'job.mjs': `export default (text) => {
      console.log(text);
      if (text[0] === 'b') throw new Error(text);
      return text;
    };`,
  });
  const ran = await run('run job.mjs in.jsonl --column text --checkpoint c');
  const listed = await run('failures c');
  const exported = await run('export c');
  t.match(listed.stdout, 'index 1, 1 attempt: b\\u001b[2J');
  t.strictSame(jsonLines(exported.stdout), [{index: 0, result: `a${nasty}`}]);
  for (const {stdout, stderr} of [ran, listed, exported, await run([nasty])])
    t.notMatch((stdout + stderr).replaceAll('\n', ''), /[\p{Cc}\u202E]/u);
});
