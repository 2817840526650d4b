// Installs the package outside the checkout, as a user would. It needs the registry, so `npm test` leaves it out.
import {execFileSync} from 'node:child_process';
import {mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {pathToFileURL} from 'node:url';
import t from 'tap';
import {root} from '../examples/run.js';

const scratch = mkdtempSync(join(tmpdir(), 'checkpointed-install-'));
t.teardown(() => rmSync(scratch, {recursive: true, force: true}));
t.setTimeout(600_000);

const run = (cwd, command, ...args) =>
  execFileSync(command, args, {cwd, encoding: 'utf8', stdio: 'pipe', env: {...process.env, NODE_OPTIONS: ''}});

function projectWith(...packages) {
  const folder = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(folder, 'package.json'), '{"private": true, "type": "module"}');
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return folder;
}

function checkLoading(t, folder) {
  const job = 'safeMap([1, 2], (x) => x * 2).then((series) => console.log(series.values.join()));';
  writeFileSync(join(folder, 'job.mjs'), `import {safeMap} from 'checkpointed'; ${job}`);
  writeFileSync(join(folder, 'job.cjs'), `const {safeMap} = require('checkpointed'); ${job}`);
  t.equal(run(folder, 'node', 'job.mjs'), '2,4\n', 'through import');
  t.equal(run(folder, 'node', 'job.cjs'), '2,4\n', 'through require');
}

t.test('from npm pack', async (t) => {
  const tarball = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1);
  checkLoading(t, projectWith(join(scratch, tarball)));
});

t.test('from a git URL', async (t) => {
  checkLoading(t, projectWith(`git+${pathToFileURL(root).href}`));
});
