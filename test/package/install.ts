// Installs the package outside the checkout, as a user would. It needs the registry, so `npm test` leaves it out.
import {execFileSync, spawn, spawnSync} from 'node:child_process';
import {once} from 'node:events';
import {copyFileSync, cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {pathToFileURL} from 'node:url';
import t from 'tap';
import {ALL_KINDS, checkCaptures, checkWithoutInspector} from '../definition/programs.js';
import {root} from '../examples/run.js';
import {checkBundle, checkCommonJs, checkJest, checkWorkerd, follow, projectFrom, SUBPATHS} from './setups.js';

const scratch = mkdtempSync(join(tmpdir(), 'checkpointed-install-'));
t.teardown(() => rmSync(scratch, {recursive: true, force: true}));
t.setTimeout(600_000);

const env = {...process.env, NODE_OPTIONS: ''};
const run = (cwd, command, ...args) => execFileSync(command, args, {cwd, encoding: 'utf8', stdio: 'pipe', env});

const install = (folder, ...packages) =>
  run(folder, join(root, '.ci/npm'), 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);

function checkLoading(t, folder) {
  const job = 'safeMap([1, 2], (x) => x * 2).then((series) => console.log(series.values.join()));';
  writeFileSync(join(folder, 'job.mjs'), `import {safeMap} from 'checkpointed'; ${job}`);
  writeFileSync(join(folder, 'job.cjs'), `const {safeMap} = require('checkpointed'); ${job}`);
  t.equal(run(folder, 'node', 'job.mjs'), '2,4\n', 'through import');
  t.equal(run(folder, 'node', 'job.cjs'), '2,4\n', 'through require');

  const files = `writeRows('a.csv', [{zip: '00501'}]).then(async () => {
    for await (const row of readRows('a.csv')) console.log(row.zip);
  });`;
  writeFileSync(join(folder, 'files.mjs'), `import {readRows, writeRows} from 'checkpointed/files'; ${files}`);
  writeFileSync(join(folder, 'files.cjs'), `const {readRows, writeRows} = require('checkpointed/files'); ${files}`);
  t.equal(run(folder, 'node', 'files.mjs'), '00501\n', 'checkpointed/files through import');
  t.equal(run(folder, 'node', 'files.cjs'), '00501\n', 'checkpointed/files through require');
  t.match(follow(folder, 'Check the install'), /^\d+\.\d+\.\d+/, 'the command');
}

// With `declaration`, the compiler must be able to name each type that it infers.
const INFERRED = `
import {batched, Checkpoint, checkpointedMap, checkpoints, entries, failureOf, Frame, plan, safeApply, safeMap, Series} from 'checkpointed';
import {anthropicBatch, openaiBatch} from 'checkpointed/batch-api';
import {readRows} from 'checkpointed/files';
import {remote, serve} from 'checkpointed/bullmq';
import {postgresStore} from 'checkpointed/postgres';
const frame = new Frame([{a: 1}]);
const place = {queue: 'a', connection: 'redis://'};
export const inferred = [
  safeMap(readRows('a.csv'), (row) => row),
  safeMap([1, null], (x) => String(x), {naAction: 'ignore'}),
  safeApply(frame, (row) => row, {axis: 1, resultType: 'expand'}),
  safeApply(frame, (column) => column),
  checkpoints.results, new Frame(), frame.assign('b', new Series([1])), Frame.from([[1]]),
  entries([1]), checkpointedMap((x: number) => x), entries([1]).pipe(checkpointedMap((x) => x)),
  plan([1], {}), failureOf(1), batched((xs: number[]) => xs, {size: 2}),
  new Checkpoint().status(), new Checkpoint().failures(), new Checkpoint().entries(),
  openaiBatch(null as never, (x: number) => ({x}), {endpoint: '/a'}), anthropicBatch(null as never, (x: number) => ({x})),
  remote(place), serve(place, (x: number) => x), postgresStore({connection: '', job: 'a'}),
] as const;`;

function checkTypes(t, folder) {
  const imports = SUBPATHS.map((path, n) => `export * as part${n} from '${path}';`);
  writeFileSync(join(folder, 'types.mts'), imports.join('') + INFERRED);
  const flags = ['--strict', '--declaration', '--outDir', 'built', '--module', 'nodenext', '--target', 'es2022'];
  const {stdout, status} = spawnSync(join(root, 'node_modules/.bin/tsc'), [...flags, 'types.mts'], {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  t.same([stdout, status], ['', 0], 'the declarations compile with no optional peer installed');
}

function checkImportIsLean(t, folder) {
  writeFileSync(
    join(folder, 'hooks.mjs'),
    `import {writeSync} from 'node:fs';
    export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`,
  );
  const script = `(await import('node:module')).register('./hooks.mjs', import.meta.url); await import('checkpointed');`;
  writeFileSync(join(folder, 'lean.mjs'), script);
  const loaded = run(folder, 'node', 'lean.mjs')
    .split('\n')
    .map((url) => url.split('/node_modules/').at(-1));
  t.ok(loaded.includes('checkpointed/dist/index.js'));
  const heavy = /^(csv-|iconv|commander|tsx|pg\b|ioredis|bullmq)|sqlite|postgres|redis|\/dist\/(files|cli|terminal)\//;
  t.same(
    loaded.filter((name) => heavy.test(name)),
    [],
    'the main import loads no CSV, terminal or database code',
  );
}

// The call numbered HOLD_AT says so, and lasts until stdin ends.
const LOCATE = `
import {once} from 'node:events';
type Place = {zip_code: string; latitude: string; longitude: string};
export const options = {concurrency: 8};
let calls = 0;
export default async function locate(row: Place): Promise<{region: string; distance: number}> {
  if (++calls === Number(process.env.HOLD_AT)) {
    console.log('holding');
    await once(process.stdin.resume(), 'end');
  }
  return {region: row.zip_code.slice(0, 3), distance: Math.hypot(Number(row.latitude), Number(row.longitude))};
}`;

async function checkInterruptedJob(t, folder) {
  const bin = join(folder, 'node_modules/.bin/checkpointed');
  const job = ['run', 'locate.ts', 'zipcodes.csv', '-o', 'places.csv'];
  const done = () => JSON.parse(run(folder, bin, 'status', 'zipcodes.csv.locate.checkpoint', '--json')).done;
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  copyFileSync(join(root, 'node_modules/vega-datasets/data/zipcodes.csv'), join(folder, 'zipcodes.csv'));
  writeFileSync(join(folder, 'locate.ts'), LOCATE);

  t.match(spawnSync(bin, job, {cwd: folder, env, encoding: 'utf8'}), {status: 2, stderr: 'npm install tsx'});
  install(folder, 'tsx');

  async function endWith(signal) {
    const child = spawn(bin, job, {cwd: folder, env: {...env, HOLD_AT: '12000'}});
    child.stderr.setEncoding('utf8').on('data', (text) => {
      if (text.includes('holding')) child.kill(signal);
      if (text.includes('Finishing the running calls')) child.stdin.end();
    });
    return once(child, 'close');
  }
  t.same(await endWith('SIGINT'), [130, null]);
  const afterInterrupt = done();
  t.ok(afterInterrupt >= 12_000, `${afterInterrupt} rows are saved after the interrupt`);
  t.same(await endWith('SIGKILL'), [null, 'SIGKILL']);
  const afterKill = done();
  t.ok(afterKill > afterInterrupt && afterKill < 42_049, `${afterKill} rows are saved after the kill`);
  t.notOk(existsSync(join(folder, 'places.csv')));

  t.match(spawnSync(bin, job, {cwd: folder, env, encoding: 'utf8'}), {
    status: 0,
    stderr: `42049/42049  ${afterKill} reused`,
  });
  run(folder, bin, 'run', 'locate.ts', 'zipcodes.csv', '-o', 'straight.csv', '--checkpoint', 'straight.checkpoint');
  t.match(read('places.csv').slice(0, 200), /^zip_code,.*,region,distance\n00501,.*,005,/);
  t.equal(read('places.csv').trimEnd().split('\n').length, 1 + 42_049);
  t.ok(read('places.csv') === read('straight.csv'), 'the output is that of an uninterrupted run');
}

const tarball = join(
  scratch,
  run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1),
);

t.test('from npm pack', async (t) => {
  const folder = projectFrom(tarball);
  checkLoading(t, folder);
  checkImportIsLean(t, folder);
  checkTypes(t, folder);
  await checkInterruptedJob(t, folder);
});

t.test('in an esbuild bundle', async (t) => checkBundle(t, tarball));
t.test('under Jest', async (t) => checkJest(t, tarball));
t.test('from TypeScript as CommonJS', async (t) => checkCommonJs(t, tarball));
if (process.env.OTHER_RUNTIMES) t.test('on workerd', async (t) => checkWorkerd(t, tarball));

// Each is an npm package. OTHER_RUNTIMES=1 adds those that CI does not hold the package to.
const RUNTIMES = {
  'node@22': ['node', '--import', 'tsx'],
  'node@24': ['node', '--import', 'tsx'],
  ...(process.env.OTHER_RUNTIMES && {bun: ['bun'], deno: ['deno', 'run', '--allow-all', '--unstable-sloppy-imports']}),
};

for (const [runtime, [program, ...flags]] of Object.entries(RUNTIMES)) {
  t.test(`the main job on ${runtime}`, async (t) => {
    const folder = projectFrom(tarball);
    install(folder, runtime, 'tsx', 'csv-parse');
    run(folder, 'npm', 'pkg', 'set', 'type=module');
    for (const path of ['examples', 'node_modules/vega-datasets/data/airports.csv']) {
      cpSync(join(root, path), join(folder, path), {recursive: true});
    }
    const bin = join(folder, 'node_modules/.bin', program);
    const version = run(folder, bin, '--version');
    t.match(version, runtime.split('@')[1] ?? /\d/, version.split('\n')[0]);
    const output = run(folder, bin, ...flags, 'examples/airports.ts');
    t.match(output, 'Finished rows that were requested again: 0');
    t.match(output, 'Ended by SIGKILL');
    t.match(output, 'Same results as before: true');
    t.match(output, 'Saved rows that were requested again: 0');
    if (program !== 'node') return;
    for (const kind of ALL_KINDS) {
      const inner = mkdtempSync(join(folder, 'captures-'));
      // Under the outer `"type": "module"`, esbuild would take the program's CommonJS library for an ES module.
      writeFileSync(join(inner, 'package.json'), '{}');
      checkCaptures(t, inner, [bin], kind);
    }
    checkWithoutInspector(t, folder, [bin], '--permission');
  });
}

t.test('from a git URL', async (t) => {
  const folder = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  follow(folder, 'From a git URL', {REPOSITORY: pathToFileURL(root).href});
  checkLoading(t, folder);
});

// Queued last, as they use the dist that `npm pack` has built.
await import('../cli/rare-cases.js');
await import('./lost-download.js');
