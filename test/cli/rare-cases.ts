// Each case costs a process, so these run with `npm run test:install`, and `npm test` stays quick.
import {linkSync, readdirSync, symlinkSync} from 'node:fs';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {CALLER, callsIn, jsonLines, PEOPLE, project, refuses} from './command.js';

t.test('bad usage or input costs no call, and leaves no file', async (t) => {
  const files = {'job.mjs': CALLER, 'in.csv': PEOPLE};
  const {run, path} = project(t, files);
  await refuses(t, run, {
    'run job.mjs in.csv --max-row-size 5': /larger than 5 characters/,
    'run in.csv job.mjs': /The module comes first/,
    'run job.mjs in.csv --rate 500': /--rate.*such as 10\/s/,
    'run job.mjs in.csv --timeout 30': /--timeout.*with its unit/,
    'run job.mjs in.csv --into=': /--into.*must not be empty/,
    'run job.mjs in.csv --into zip': /would overwrite the input column 'zip'/,
    'run job.mjs in.csv --column city': /no column 'city'. It has: 'Name', 'zip'/,
    'run job.mjs in.csv -o out.ods': /Use .csv, .tsv, .jsonl, .json, .xlsx or .parquet/,
    'status missing': /no checkpoint at missing/,
  });
  t.same(readdirSync(path('.')).sort(), [...Object.keys(files), 'node_modules'].sort());
});

t.test('a module that cannot be used is explained', async (t) => {
  const {run} = project(t, {
    'in.csv': PEOPLE,
    'syntax.mjs': '\nexport default (row) => row row;\n',
    'throws.mjs': '\n\nthrow new Error("Set API_KEY.");',
    'named.mjs': 'export const geocode = () => 1;',
    'waits.ts': 'await 0; export default () => 1;',
  });
  await refuses(t, run, {
    'run syntax.mjs in.csv': /syntax.mjs, at line 2: Unexpected identifier/,
    'run throws.mjs in.csv': /throws.mjs:3: Set API_KEY/,
    'run named.mjs in.csv': /default export of named.mjs to be the function/,
    'run waits.ts in.csv': /\n.*Top-level await.*\nRename it to end in .mts/,
  });
});

t.test('the output never replaces the input or the checkpoint, under any name', async (t) => {
  const {run, path, read} = project(t, {'job.mjs': CALLER, 'in.csv': PEOPLE});
  symlinkSync('hard.csv', path('soft.csv'));
  linkSync(path('in.csv'), path('hard.csv'));
  symlinkSync('.', path('here'));
  symlinkSync('here/saved.jsonl', path('dangling.jsonl'));
  await refuses(t, run, {
    'run job.mjs in.csv -o soft.csv': /would replace the input/,
    'run job.mjs in.csv --checkpoint saved.jsonl -o dangling.jsonl': /would replace the checkpoint/,
    'run job.mjs in.csv --checkpoint in.csv --restart': /is not a checkpoint/,
  });
  await safeMap([1], String, {checkpoint: path('saved.jsonl')});
  const saved = read('saved.jsonl');
  await refuses(t, run, {'export saved.jsonl -o here/saved.jsonl': /would replace the checkpoint/});
  await run('run job.mjs in.csv');
  await refuses(t, run, {'export in.csv.job.checkpoint -o soft.csv': /would replace the input/});
  t.same([read('in.csv'), read('saved.jsonl')], [PEOPLE, saved]);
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

t.test('a stray error, or a call that can never finish, ends the run with the reason', async (t) => {
  const {run} = project(t, {
    'in.csv': PEOPLE,
    'stray.mjs': `export default ({Name}) => Name === 'Ada' || new Promise(() => {
      Promise.reject(new Error('lost\\x1b[2J'));
    });`,
    'stuck.mjs': `export default ({Name}) => Name === 'Ada' || new Promise(() => {});`,
  });
  const [stray, stuck] = await Promise.all([run('run stray.mjs in.csv'), run('run stuck.mjs in.csv')]);
  t.match(stray, {code: 1, stderr: /Uncaught error at .*stray.mjs:2: lost\\u001b\[2J\nUnfinished, with 1 of 3/});
  t.match(stuck, {code: 1, stderr: /A call can never finish.*\nUnfinished, with 1 of 3/});
});

t.test('a module that ends the process does not look like a success', async (t) => {
  const {run} = project(t, {
    'in.csv': PEOPLE,
    'exits.mjs': `export default ({Name}) => Name === 'Ada' || process.exit(0);`,
    'hangs.mjs': `await new Promise(() => {}); export default () => 1;`,
  });
  for (const module of ['exits.mjs', 'hangs.mjs'])
    t.match(await run(`run ${module} in.csv -o out.csv`), {code: 1, stderr: /Unfinished: the module/}, module);
  t.match(JSON.parse((await run('status in.csv.exits.checkpoint --json')).stdout), {done: 1});
});

t.test('a failure shows its cause, and advice that can help', async (t) => {
  const {run} = project(t, {
    'in.csv': PEOPLE,
    'fetch.mjs': `export default () => { throw new TypeError('fetch failed', {cause: {code: 'ENOTFOUND'}}); };`,
    'key.mjs': `export const options = {key: (row) => row.zip}; ${CALLER}`,
  });
  t.match((await run('run fetch.mjs in.csv')).stderr, /TypeError: fetch failed \(ENOTFOUND\)[^]*--on-error/);
  t.match((await run('failures in.csv.fetch.checkpoint')).stdout, 'TypeError: fetch failed (ENOTFOUND)');
  const keyless = await run('run key.mjs in.csv --column name');
  t.match(keyless, {code: 1, stderr: /key is undefined[^]*mend that and run/});
  t.notMatch(keyless.stderr, /--on-error|call made/);
});

t.test('--column forgives case in each row of JSON', async (t) => {
  const {run} = project(t, {
    'in.jsonl': '{"Name":"a"}\n{"name":"b","Name":"x"}\n{"other":1}\n',
    'job.mjs': `export default (name) => console.log('call', name);`,
  });
  t.strictSame(callsIn(await run('run job.mjs in.jsonl --column name')), ['a', 'b', 'null']);
});

t.test('an input that is cut during the run leaves it unfinished, with no output', async (t) => {
  const {run, has} = project(t, {
    'in.csv': `text\n${`${'x'.repeat(999)}\n`.repeat(300)}`,
    'job.mjs': `import {truncateSync} from 'node:fs'; export default () => truncateSync('in.csv', 200_500);`,
  });
  t.match(await run('run job.mjs in.csv -o out.csv'), {
    code: 1,
    stderr: /changed while it was being read.*\nUnfinished/,
  });
  t.notOk(has('out.csv'));
});
