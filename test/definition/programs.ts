// Real programs, edited between runs, in each kind of module.
import {spawnSync} from 'node:child_process';
import {mkdirSync, readFileSync, writeFileSync} from 'node:fs';
import {dirname, join} from 'node:path';
import {buildSync} from 'esbuild';
import type {Test} from 'tap';

const JOB = `
const MODEL = 'small';
const API_KEY = process.env.DEMO_API_KEY;
let calls = 0;
async function ask(text) {
  calls++;
  const {values} = await safeMap([text], (part) => shout(part, {}));
  return [MODEL, PROMPT, settings.TONE, tidy(values[0]), API_KEY && 'signed'].join();
}
safeMap(['a', 'b'], ask, {checkpoint: 'job.checkpoint'}).then(() => console.log(calls));`;

const PROMPTS = `
const PROMPT = 'Translate';
const TONE = 'dry';
const UNUSED = 'spare';
const tidy = (text) => text.trim();`;

const ESM = {
  job: `import {safeMap} from 'checkpointed'; import {shout} from 'shout';
    import {PROMPT, tidy} from './prompts.EXT'; import * as settings from './prompts.EXT'; ${JOB}`,
  prompts: `${PROMPTS} export {PROMPT, TONE, UNUSED, tidy};`,
};
const COMMONJS = {
  job: `const {safeMap} = require('checkpointed'); const {shout} = require('shout');
    const {PROMPT, tidy} = require('./prompts.EXT'); const settings = require('./prompts.EXT'); ${JOB}`,
  prompts: `${PROMPTS} module.exports = {PROMPT, TONE, UNUSED, tidy};`,
};

const KINDS = {
  ESM: {texts: ESM, extension: 'mjs', args: ['job.mjs']},
  CommonJS: {texts: COMMONJS, extension: 'cjs', args: ['job.cjs']},
  'tsx as ESM': {texts: ESM, extension: 'mts', args: ['--import', 'tsx', 'job.mts']},
  'tsx as CommonJS': {texts: ESM, extension: 'cts', args: ['--require', 'tsx/cjs', 'job.cts']},
  'a minified bundle': {texts: ESM, extension: 'mjs', args: ['bundle.cjs']},
  'a worker thread': {texts: ESM, extension: 'mjs', args: ['-e', "new worker_threads.Worker('./job.mjs')"]},
};

export type Kind = keyof typeof KINDS;
export const ALL_KINDS = Object.keys(KINDS) as Kind[];

/** `folder` must be able to import `checkpointed` and `tsx`. */
function program(folder: string, [command, ...flags]: string[], kind: Kind) {
  const {texts, extension, args} = KINDS[kind];
  const files = {
    [`job.${extension}`]: texts.job.replaceAll('EXT', extension),
    [`prompts.${extension}`]: texts.prompts,
    'node_modules/shout/index.js': "const MARK = '!'; exports.shout = (text) => text + MARK;",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), {recursive: true});
    writeFileSync(join(folder, name), text);
  }
  /** Makes the edits, and runs it. */
  return (edits: Record<string, string> = {}, key = 'the-first-key') => {
    for (const path of Object.keys(files).map((name) => join(folder, name))) {
      const edited = Object.entries(edits).reduce((text, edit) => text.replace(...edit), readFileSync(path, 'utf8'));
      writeFileSync(path, edited);
    }
    if (kind === 'a minified bundle') {
      const options = {bundle: true, minify: true, platform: 'node', logLevel: 'error'} as const;
      buildSync({...options, absWorkingDir: folder, entryPoints: ['job.mjs'], outfile: 'bundle.cjs'});
    }
    const env = {...process.env, NODE_OPTIONS: '', DEMO_API_KEY: key};
    const {stdout, stderr, status} = spawnSync(command, [...flags, ...args], {cwd: folder, env, encoding: 'utf8'});
    return {calls: stdout.trim(), stderr, status};
  };
}

export function checkCaptures(t: Test, folder: string, node: string[], kind: Kind): void {
  const run = program(folder, node, kind);
  const isBundle = kind === 'a minified bundle';
  t.strictSame(run(), {calls: '2', stderr: '', status: 0}, `${kind}: the first run`);
  t.strictSame(
    run(isBundle ? {} : {spare: 'other', "'!'": "'?'"}, 'the-mended-key'),
    {calls: '0', stderr: '', status: 0},
    `${kind}: a new key, an unused export and a library's insides are no change`,
  );
  const {calls, stderr} = run({small: 'large', Translate: 'Summarise', dry: 'warm', 'trim()': 'trimEnd()'});
  t.match({calls, stderr}, {calls: '0', stderr: 'FUNCTION_CHANGED'}, `${kind}: edits are noticed`);
  if (!isBundle) for (const name of ['`MODEL`', '`PROMPT`', 'TONE`', '`tidy`']) t.match(stderr, name, name);
  t.notMatch(readFileSync(join(folder, 'job.checkpoint'), 'utf8'), /the-\w+-key/);
}

export function checkWithoutInspector(t: Test, folder: string, node: string[], permission: string): void {
  const flags = [permission, '--allow-fs-read=*', '--allow-fs-write=*', '--disable-warning=ExperimentalWarning'];
  const retry = `
    import {Checkpoint, safeMap} from 'checkpointed';
    const [source, calls, checkpoint] = [[1, 2], [], new Checkpoint()];
    for (const bad of [2, 0]) await safeMap(source, (x) => calls.push(x) && x === bad && x.y.z).catch(() => {});
    for (const model of ['a', 'b']) await safeMap(source, (x) => model + x, {checkpoint});
    await safeMap(source, (x) => x, {checkpoint});
    console.log(calls.join());`;
  writeFileSync(join(folder, 'retry.mjs'), retry);
  const env = {...process.env, NODE_OPTIONS: ''};
  const {stdout, stderr} = spawnSync(node[0], [...node.slice(1), ...flags, 'retry.mjs'], {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  t.equal(stdout, '1,2,2\n', 'the same text resumes');
  t.match(stderr.match(/\[FUNCTION_CHANGED\].*/g), {length: 2, 0: /may differ/, 1: /function's text/});
}
