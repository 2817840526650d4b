import {readdirSync} from 'node:fs';
import t from 'tap';
import {callsIn, jsonLines, PEOPLE, project} from './command.js';

const MEASURE = `export default (row) => (console.log('call', row.Name), {letters: row.Name.length});`;
const FUSSY = `export default (row) => {
  console.log('call', row.Name);
  if (row.Name === 'Bo') throw new TypeError('no such place');
  return row.Name.length;
};`;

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
    'To go on past rows that fail, add --on-error continue, or skip.',
    "To get what is done so far: checkpointed export 'my job' -o done.csv",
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

t.test('a function that changes its row does not change the input columns', async (t) => {
  const {run} = project(t, {
    'job.mjs': `export default (row) => (row.id = 0, row.tags.pop());`,
    'in.jsonl': '{"id":12345678901234567890,"tags":["a","b"]}\n',
  });
  t.equal((await run('run job.mjs in.jsonl')).stdout, '{"id":12345678901234567890,"tags":["a","b"],"result":"b"}\n');
});

t.test('columns named by integers keep their order', async (t) => {
  const {run, read} = project(t, {
    'job.cjs': `module.exports = (row) => ({...row, 2020: 'x'});`,
    'in.csv': 'name,2024,2023\na,1,2\n',
  });
  t.equal((await run('run job.cjs in.csv --header 1')).stdout, '{"name":"a","2024":"1","2023":"2","2020":"x"}\n');
  await run('run job.cjs in.csv --header 1 -o out.csv');
  t.equal(read('out.csv'), 'name,2024,2023,2020\na,1,2,x\n');
});

t.test('the reading flags reach the reader, and a module elsewhere gets its own checkpoint', async (t) => {
  const {run, path, write} = project(t, {'jobs/index.cjs': `exports.default = () => 1;`});
  write('data/in.dat', 'title\nx\ty\n"é\t2\nx\ty\n3\n');
  const flags = '--format csv --encoding latin1 --separator tab --header 2 --no-quotes --ragged --repeated-header skip';
  t.strictSame(jsonLines((await run(`run jobs/index.cjs data/in.dat ${flags}`)).stdout), [
    {x: '"Ã©', y: '2', result: 1},
    {x: '3', y: '', result: 1},
  ]);
  t.match(readdirSync(path('data')).sort().join(), /^in.dat,in.dat.index-[\w-]{6}.checkpoint$/);
  write('bare.csv', '1,2\n');
  const bare = await run('run jobs/index.cjs bare.csv --no-header --columns a,b');
  t.equal(bare.stdout, '{"a":"1","b":"2","result":1}\n');
});

t.test("flags win over the module's options, and keep its backoff", async (t) => {
  const {run, has} = project(t, {
    'in.csv': PEOPLE,
    // Each row's first attempt hangs, so all three must be in flight before any second attempt begins.
    'job.mjs': `
      export const options = {
        checkpoint: 'own.checkpoint', concurrency: 1, timeout: 1e6, rateLimit: {limit: 1, interval: 1e6},
        retry: {retries: 0, minTimeout: 0},
      };
      const seen = new Set();
      export default (row) => seen.has(row.Name) ? seen.size : (seen.add(row.Name), new Promise(() => {}));`,
  });
  const {stdout} = await run('run job.mjs in.csv --concurrency 3 --retry 1 --timeout 200ms --rate 500/min');
  t.same(
    jsonLines(stdout).map((row) => row.result),
    [3, 3, 3],
  );
  t.ok(has('own.checkpoint'));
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
