// Installs the packed package, and edits a constant that a job imports. It needs the registry, as `install.ts` does.
import {spawnSync} from 'node:child_process';
import {copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import t from 'tap';
import {root} from '../examples/run.js';
import {installPacked} from './project.js';

const ROWS = 3376;
const LABEL = `
import {appendFileSync} from 'node:fs';
import {PREFIX} from './settings.mjs';
export default function label(row) {
  appendFileSync('calls.log', '.');
  return {label: PREFIX + row.iata};
}`;

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-edit-'));
t.teardown(() => rmSync(folder, {recursive: true, force: true}));
t.setTimeout(600_000);

const spawnOptions = {cwd: folder, encoding: 'utf8', stdio: 'pipe', env: {...process.env, NODE_OPTIONS: ''}} as const;
const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);

/** Runs the job with this constant. `prefixes` counts the rows of the output by the constant that made them. */
function runWith(prefix: string, ...flags: string[]) {
  write('settings.mjs', `export const PREFIX = '${prefix}';`);
  write('calls.log', '');
  write('labels.csv', '');
  const job = ['run', 'label.mjs', 'airports.csv', '-o', 'labels.csv', ...flags];
  const {status, stdout, stderr} = spawnSync(join(folder, 'node_modules/.bin/checkpointed'), job, spawnOptions);
  const prefixes: Record<string, number> = {};
  for (const [, found] of read('labels.csv').matchAll(/^(?=\w+,).*,(\w+-)\w+\r?$/gm))
    prefixes[found] = (prefixes[found] ?? 0) + 1;
  return {outcome: {status, calls: read('calls.log').length, prefixes}, said: stdout + stderr};
}

const wrote = (prefix: string, calls: number) => ({status: 0, calls, prefixes: {[prefix]: ROWS}});

t.test('an edit of an imported constant is named, can be rerun, and costs nothing to undo', async (t) => {
  installPacked(folder);
  copyFileSync(join(root, 'node_modules/vega-datasets/data/airports.csv'), join(folder, 'airports.csv'));
  write('label.mjs', LABEL);

  t.strictSame(runWith('airport-').outcome, wrote('airport-', ROWS));
  const original = read('labels.csv');
  const unchanged = runWith('airport-');
  t.strictSame(unchanged.outcome, wrote('airport-', 0));
  t.notMatch(unchanged.said, /PREFIX|stale|on-change/, 'an unchanged job is silent');

  for (const time of ['first', 'second']) {
    const edited = runWith('airfield-');
    t.strictSame(edited.outcome, wrote('airport-', 0));
    t.match(edited.said, /PREFIX/, `the ${time} run after the edit names the constant`);
    t.match(edited.said, /rerun[^]*ignore/, 'and the other choices');
    t.match(edited.said.trimEnd().split('\n').at(-1), new RegExp(`${ROWS}.*${ROWS}`), 'and counts the stale rows');
  }
  t.match(runWith('airfield-', '--dry-run').said, new RegExp(`${ROWS}.*stale|stale.*${ROWS}`, 'i'));
  const ignored = runWith('airfield-', '--on-change', 'ignore');
  t.strictSame(ignored.outcome, wrote('airport-', 0));
  t.notMatch(ignored.said, /PREFIX/);

  const rerun = runWith('airfield-', '--on-change', 'rerun');
  t.strictSame(rerun.outcome, wrote('airfield-', ROWS));
  t.match(rerun.said, /PREFIX/);

  for (const flags of [['--on-change', 'rerun'], []]) {
    const undone = runWith('airport-', ...flags);
    t.strictSame(undone.outcome, wrote('airport-', 0));
    t.notMatch(undone.said, /PREFIX|stale|on-change/);
    t.ok(read('labels.csv') === original, 'undoing the edit gives the first output');
  }
});
