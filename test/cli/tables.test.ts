import {cpSync, mkdirSync, readdirSync, symlinkSync} from 'node:fs';
import {spawnSync} from 'node:child_process';
import {join} from 'node:path';
import t from 'tap';
import {writeRows} from '../../source/files/index.js';
import {root} from '../examples/run.js';
import {read} from '../files/files.js';
import {rowsOf, saveBook} from '../files/workbooks.js';
import {CALLER, callsIn, PEOPLE, project, refuses} from './command.js';

const JOB = `export default (row) => (console.log('call', row.zip), {note: '- ' + row.zip});`;
const ROWS = ['00501', '10001', '94110'].map((zip) => ({name: 'Ada', zip}));

for (const format of ['xlsx', 'parquet'])
  await t.test(`a trial and then the rest, from .${format} to .${format}`, async (t) => {
    const {path, run} = project(t, {'job.mjs': JOB});
    const done = ROWS.map((row) => ({...row, note: `- ${row.zip}`}));
    const line = `run job.mjs in.${format} -o out.${format}`;
    await writeRows(path(`in.${format}`), ROWS);
    t.strictSame(callsIn(await run(`${line} --limit 2`)), ['00501', '10001']);
    t.strictSame(await read(path(`out.${format}`)), done.slice(0, 2));
    t.strictSame(callsIn(await run(line)), ['94110']);
    t.strictSame(await read(path(`out.${format}`)), done);
  });

await t.test('the sheet is named, and can be chosen', async (t) => {
  const {path, run} = project(t, {'job.mjs': JOB});
  const sheets = ['May', 'June'].map((name) => ({name, rows: rowsOf(['id', 'zip'], ['1', name])}));
  cpSync(await saveBook({sheets}), path('in.xlsx'));
  t.match(await run('run job.mjs in.xlsx'), {code: 0, stderr: /sheet 'May'[^]*Warning: .*'June'. Choose with --sheet/});
  t.strictSame(callsIn(await run('run job.mjs in.xlsx --sheet 2')), ['June']);
});

await t.test('too many rows for a sheet cost no call', async (t) => {
  const {path, run} = project(t, {'job.mjs': CALLER, 'in.jsonl': '{}\n'.repeat(1_048_576)});
  await refuses(t, run, {'run job.mjs in.jsonl -o out.xlsx': /at most 1,048,575 rows/});
  await t.rejects(writeRows(path('out.xlsx'), new Array<object>(1_048_576).fill({})), /at most 1,048,575 rows/);
});

await t.test('a missing package costs no call', async (t) => {
  const {path} = project(t, {'job.mjs': CALLER, 'in.csv': PEOPLE});
  for (const name of ['dist', 'package.json']) cpSync(join(root, name), path(`bare/${name}`), {recursive: true});
  mkdirSync(path('bare/node_modules'));
  for (const name of readdirSync(join(root, 'node_modules')).filter((name) => !/^(ya\w*zl|hyparquet)/.test(name)))
    symlinkSync(join(root, 'node_modules', name), path(`bare/node_modules/${name}`), 'junction');
  for (const name of ['in.xlsx', 'in.parquet']) await writeRows(path(name), ROWS);
  const run = (line: string) => {
    const options = {cwd: path('.'), encoding: 'utf8'} as const;
    const {status, stdout, stderr} = spawnSync(
      process.execPath,
      ['bare/dist/cli/main.js', ...line.split(' ')],
      options,
    );
    return {code: status, stdout, stderr};
  };
  await refuses(t, run, {
    'run job.mjs in.csv -o out.xlsx': /npm install yazl/,
    'run job.mjs in.csv -o out.parquet': /npm install hyparquet-writer/,
    'run job.mjs in.xlsx': /npm install yauzl saxes numfmt/,
    'run job.mjs in.parquet': /npm install hyparquet hyparquet-compressors/,
  });
});
