// Sets up each tool as docs/install.md says, with the page's own files and commands.
import {spawnSync} from 'node:child_process';
import {copyFileSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync} from 'node:fs';
import {basename, dirname, join} from 'node:path';
import type {Test} from 'tap';
import {blocksOf, commandsOf, saveFiles} from '../examples/reader.js';
import {root} from '../examples/run.js';

const PAGE = 'docs/install.md';
const INSTALL = `'${join(root, '.ci/npm')}' install --prefer-offline --no-audit --no-fund`;

export const SUBPATHS = Object.keys(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
  .filter((path) => path !== './package.json')
  .map((path) => `checkpointed${path.slice(1)}`);

/** Gives what the command printed. */
function type(cwd: string, line: string, variables = {}): string {
  const env = {...process.env, NODE_OPTIONS: '', ...variables};
  const {status, stdout, stderr} = spawnSync(line, {cwd, env, shell: true, encoding: 'utf8'});
  if (status !== 0) throw new Error(`${line} ended with ${status}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** Saves the files under a heading, and types its commands. An install is tried again if a download is lost. */
export function follow(folder: string, heading: string, variables = {}): string {
  saveFiles(folder, blocksOf(PAGE, 'js(?:onc)?', heading));
  return commandsOf(PAGE, heading)
    .map((line) => type(folder, line.replace(/^npm install/, INSTALL), variables))
    .at(-1)!;
}

export function projectFrom(tarball: string, files: Record<string, string> = {}): string {
  const folder = mkdtempSync(join(dirname(tarball), 'user-'));
  copyFileSync(tarball, join(folder, basename(tarball)));
  for (const [name, text] of Object.entries({'package.json': '{"private": true}', ...files})) {
    writeFileSync(join(folder, name), text);
  }
  follow(folder, 'From a packed file');
  return folder;
}

const IMPORTS = `import {safeMap} from 'checkpointed';
import {readRows, writeRows} from 'checkpointed/files';`;

// A file to a file, through a failure and a resume. It is both JavaScript and strict TypeScript.
const JOB = `
async function job() {
  const seen = {calls: 0, isDown: true};
  const run = () => safeMap(readRows('in.csv'), async (row) => {
    seen.calls++;
    if (seen.isDown && row.zip === '00544') throw new Error('Down');
    return {zip: row.zip, at: new Date(0)};
  }, {checkpoint: 'job.checkpoint', onChange: 'ignore', onFailure() {}});
  await writeRows('in.csv', [{zip: '00501'}, {zip: '00544'}]);
  const failure = await run().catch((error) => error.message);
  seen.isDown = false;
  const {values} = await run();
  return [failure, seen.calls, ...values.map(({zip, at}) => zip + '@' + at.getTime())].join();
}`;
const OUTCOME = 'Down,3,00501@0,00544@0';
const JEST_TEST = `${JOB}\ntest('resumes', async () => expect(await job()).toBe('${OUTCOME}'), 60_000);`;

export function checkJest(t: Test, tarball: string): void {
  const folder = projectFrom(tarball, {'job.test.mjs': IMPORTS + JEST_TEST});
  t.match(follow(folder, 'Tests that use import'), /Tests: +1 passed, 1 total/, 'with import');

  for (const name of ['job.test.mjs', 'job.checkpoint']) rmSync(join(folder, name));
  const requires = IMPORTS.replace(/import (.*) from (.*);/g, 'const $1 = require($2);');
  writeFileSync(join(folder, 'job.test.js'), requires + JEST_TEST);
  t.match(follow(folder, 'Tests that use require'), /Tests: +1 passed, 1 total/, 'with require');
}

export function checkCommonJs(t: Test, tarball: string): void {
  const folder = projectFrom(tarball, {
    'job.ts': `${IMPORTS}${JOB}\njob().then(console.log);`,
    // Under `strict`, an import that has no types is an error.
    'subpaths.ts': SUBPATHS.map((path, n) => `export * as part${n} from '${path}';`).join('\n'),
  });
  follow(folder, 'TypeScript as CommonJS');
  for (const flags of ['--module nodenext', '--module commonjs --moduleResolution node10']) {
    t.equal(type(folder, `npx --no-install tsc ${flags}`), '', `every subpath has types under ${flags}`);
    t.match(readFileSync(join(folder, 'job.js'), 'utf8'), 'require("checkpointed")');
    t.equal(type(folder, 'node job.js && rm job.js job.checkpoint'), `${OUTCOME}\n`);
  }
}

export function checkBundle(t: Test, tarball: string): void {
  const japanese = `for await (const row of readRows('jp.csv', {encoding: 'shift_jis'})) console.log(row.city);`;
  const folder = projectFrom(tarball, {'job.mjs': `${IMPORTS}${JOB}\nconsole.log(await job());${japanese}`});
  writeFileSync(join(folder, 'jp.csv'), Buffer.from('id,city\n1,\x93\x8c\x8b\x9e\n', 'latin1'));
  follow(folder, 'A bundle for Node');
  renameSync(join(folder, 'node_modules'), join(folder, 'away'));
  t.equal(type(folder, 'node out/job.mjs'), `${OUTCOME}\n東京\n`, 'it runs without node_modules');
}

const WORKER = `
import {Checkpoint, safeMap} from 'checkpointed';
export default {
  async test() {
    const calls = [];
    const double = async (n) => {
      if (calls.push(n) <= 3 && n === 2) throw new Error('Down');
      return n * 2;
    };
    const options = {checkpoint: new Checkpoint(), retry: {retries: 1, minTimeout: 1}, onFailure() {}};
    const failure = await safeMap([1, 2, 3], double, options).catch((error) => error.message);
    const {values} = await safeMap([3, 2, 1], double, options);
    console.log(failure + '; called ' + calls + '; gave ' + values);
  },
};`;

// It has no socket, and no network to call.
const WORKER_CONFIG = `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (services = [
  (name = "main", worker = (modules = [(name = "worker", esModule = embed "out.mjs")], compatibilityDate = "2025-05-05")),
  (name = "internet", network = (allow = [])),
]);`;

export function checkWorkerd(t: Test, tarball: string): void {
  const folder = projectFrom(tarball, {'worker.mjs': WORKER, 'config.capnp': WORKER_CONFIG});
  type(folder, `${INSTALL} esbuild workerd`);
  type(folder, 'node_modules/.bin/esbuild worker.mjs --bundle --format=esm --conditions=workerd --outfile=out.mjs');
  const version = type(folder, 'node_modules/.bin/workerd --version').split('\n')[0];
  t.match(type(folder, 'node_modules/.bin/workerd test config.capnp'), 'Down; called 1,2,2,3,2; gave 6,4,2', version);
}
