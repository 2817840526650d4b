import {exec} from 'node:child_process';
import {mkdirSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {promisify} from 'node:util';
import t from 'tap';
import {root} from '../examples/run.js';
import {PEOPLE, project} from './command.js';

t.test('after npx, the next command can be pasted as it is', {skip: process.platform === 'win32'}, async (t) => {
  const {path, read} = project(t, {'job.mjs': 'export default () => 1;', 'in.csv': PEOPLE, 'package.json': '{}'});
  mkdirSync(path('node_modules/.bin'));
  writeFileSync(
    path('node_modules/.bin/checkpointed'),
    `#!/bin/sh\nexec node '${join(root, 'dist/cli/main.js')}' "$@"`,
    {mode: 0o755},
  );
  const env = {...process.env, NODE_OPTIONS: '', npm_config_offline: 'true'};
  const type = (line: string) => promisify(exec)(line, {cwd: path(''), env});
  const {stderr} = await type('npx --no-install checkpointed run job.mjs in.csv -o out.csv --limit 1');
  await type(/To run every row: (npx --no-install .*)/.exec(stderr)[1]);
  t.match(read('out.csv'), 'Cyril,94110,1');
});

t.test('a module that cannot find its key is pointed to the .env file', async (t) => {
  const job = `if (!process.env.MY_KEY) throw new Error('Set the MY_KEY environment variable.'); export default () => 1;`;
  const {run, write} = project(t, {'job.mjs': job, 'in.csv': PEOPLE});
  t.notMatch((await run('run job.mjs in.csv')).stderr, '--env-file');
  write('.env', 'MY_KEY=1');
  t.match(await run('run job.mjs in.csv'), {code: 2, stderr: /add --env-file .env.\n$/});
});

t.test('a refused key is reported once', async (t) => {
  const job = `export default () => { throw Object.assign(new Error('Incorrect key'), {status: 401}); };`;
  const {run} = project(t, {'job.mjs': job, 'in.csv': PEOPLE});
  const {code, stderr} = await run('run job.mjs in.csv --retry 2');
  t.strictSame([code, stderr.match(/Incorrect key/g)], [1, ['Incorrect key']]);
});
