import {linkSync, readdirSync, readFileSync, symlinkSync} from 'node:fs';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {callsIn, PEOPLE, project} from './command.js';

const JOB = `export default () => console.log('call made');`;

async function refuses(t, run, cases: Record<string, RegExp>) {
  for (const [line, stderr] of Object.entries(cases)) {
    const result = await run(line);
    t.match({...result, calls: callsIn(result).length}, {code: 2, stdout: /^$/, stderr, calls: 0}, line);
  }
}

t.test('help shows examples, and the version is the package’s', async (t) => {
  const {run} = project(t, {});
  const {version} = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  t.same(await run('--version'), {code: 0, stdout: `${version}\n`, stderr: ''});
  const commands = /run [^]*status [^]*failures [^]*export [^]*forget [^]*compact [^]*Examples:[^]*Exit codes/;
  t.match(await run('--help'), {code: 0, stdout: commands, stderr: /^$/});
  t.match(await run('run --help'), {code: 0, stdout: 'Examples:\n  checkpointed run '});
});

t.test('bad usage or input costs no call, and leaves no file', async (t) => {
  const files = {'job.mjs': JOB, 'in.csv': PEOPLE, 'broken.csv': `${PEOPLE}${'Di,1\n'.repeat(20_000)}Ed,"2\n`};
  const {run, path} = project(t, files);
  await refuses(t, run, {
    'run job.mjs broken.csv -o out.csv': /broken.csv, line 20005: .*quote/,
    'run job.mjs in.csv --max-row-size 5': /larger than 5 characters/,
    'run in.csv job.mjs': /The module comes first/,
    'run job.mjs in.csv --rate 500': /--rate.*such as 10\/s/,
    'run job.mjs in.csv --timeout 30': /--timeout.*with its unit/,
    'run job.mjs in.csv --into=': /--into.*must not be empty/,
    'run job.mjs in.csv --into zip': /would overwrite the input column 'zip'/,
    'run job.mjs in.csv --column city': /no column 'city'. It has: 'Name', 'zip'/,
    'run job.mjs in.csv -o out.xlsx': /Use .csv, .tsv, .jsonl or .json/,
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
  const {run, path, read} = project(t, {'job.mjs': JOB, 'in.csv': PEOPLE});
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
  t.same([read('in.csv'), read('saved.jsonl')], [PEOPLE, saved]);
});
