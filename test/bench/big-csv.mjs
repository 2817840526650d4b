// Peak memory and time of the command, from a 1 GB CSV to a CSV. Needs 4 GB of temporary disk.
// Usage: node test/bench/big-csv.mjs [megabytes]
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {createReadStream, createWriteStream, mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {createInterface} from 'node:readline';
import {pipeline} from 'node:stream/promises';
import {fileURLToPath} from 'node:url';

const main = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const BYTES = Number(process.argv[2] ?? 1000) * 1e6;
const BASE_BYTES = 200e6;
const BYTES_A_ROW = 64;
const HEADER = 'id,zip,longitude,review';
const JOB = `
import {writeFileSync} from 'node:fs';
process.on('exit', () => writeFileSync('peak', String(process.resourceUsage().maxRSS * 1024)));
export const options = {concurrency: 64, progress: false};
export default async (row) => ({twice: row.id * 2});
`;

const filler = 'Arrived on time, and works as described. '.repeat(11);
const lineOf = (id) => `${id},${String(id % 1e5).padStart(5, '0')},-73.${id % 997},"${filler}No. ${id}"`;

let rows = 0;
function* text() {
  yield `${HEADER}\n`;
  for (let bytes = 0; bytes < BYTES;) {
    const piece = Array.from({length: 1000}, () => `${lineOf(rows++)}\n`).join('');
    bytes += piece.length;
    yield piece;
  }
}

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-big-csv-'));
try {
  await pipeline(text(), createWriteStream(join(folder, 'in.csv')));
  writeFileSync(join(folder, 'job.mjs'), JOB);
  const start = performance.now();
  execFileSync(process.execPath, [main, 'run', 'job.mjs', 'in.csv', '-o', 'out.csv'], {cwd: folder, stdio: 'inherit'});
  const seconds = (performance.now() - start) / 1000;
  const peak = Number(readFileSync(join(folder, 'peak'), 'utf8'));
  const bound = BASE_BYTES + BYTES_A_ROW * rows;
  console.log('| input | rows | peak RSS | bound | time |\n' + '| --- '.repeat(5) + '|');
  const cells = [
    `${BYTES / 1e6} MB`,
    rows.toLocaleString('en-US'),
    `${Math.round(peak / 1e6)} MB`,
    `${Math.round(bound / 1e6)} MB`,
    `${seconds.toFixed(0)} s`,
  ];
  console.log(`| ${cells.join(' | ')} |`);

  let id = -1;
  for await (const line of createInterface({input: createReadStream(join(folder, 'out.csv'))})) {
    assert.equal(line, id < 0 ? `${HEADER},twice` : `${lineOf(id)},${id * 2}`);
    id++;
  }
  assert.equal(id, rows);
  assert.ok(peak <= bound, 'Peak memory is over the bound.');
} finally {
  rmSync(folder, {recursive: true});
}
