// Peak memory and time to write and to read a workbook and a Parquet file, each in a process of its own.
// Usage: node test/bench/big-tables.mjs [rows]
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {mkdtempSync, rmSync, statSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {fileURLToPath} from 'node:url';
import {readRows, writeRows} from '../../dist/files/index.js';

const [count = '1000000', step, path] = process.argv.slice(2);
const ROWS = Number(count);
const BOUND = 200e6 + 64 * ROWS;

const rowOf = (id) => ({
  id,
  zip: String(id % 1e5).padStart(5, '0'),
  longitude: -73 - (id % 997) / 1024,
  review: `Arrived on time, and works as described. 東京 No. ${id}`,
});
const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

function* rows() {
  for (let id = 0; id < ROWS; id++) yield rowOf(id);
}

async function check() {
  let id = 0;
  for await (const row of readRows(path)) assert.equal(Object.values(row).join(), Object.values(rowOf(id++)).join());
  assert.equal(id, ROWS);
}

function measure(folder) {
  console.log('| file | step | size | peak RSS | bound | time |\n' + '| --- '.repeat(6) + '|');
  for (const extension of ['.xlsx', '.parquet'])
    for (const step of ['write', 'read']) {
      const file = join(folder, `rows${extension}`);
      const start = performance.now();
      const peak = Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), count, step, file]));
      const time = `${((performance.now() - start) / 1000).toFixed(0)} s`;
      console.log(`| ${[extension, step, ...[statSync(file).size, peak, BOUND].map(megabytes), time].join(' | ')} |`);
      if (peak > BOUND) process.exitCode = 1;
    }
}

if (step) {
  await (step === 'write' ? writeRows(path, rows()) : check());
  console.log(process.resourceUsage().maxRSS * 1024);
} else {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-big-tables-'));
  try {
    measure(folder);
  } finally {
    rmSync(folder, {recursive: true});
  }
}
