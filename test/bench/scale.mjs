// Memory and time of large streamed jobs, each run and then resumed in a new process. Needs 7 GB of temporary disk.
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {mkdtempSync, rmSync, statSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {fileURLToPath} from 'node:url';

const job = fileURLToPath(new URL('stream-job.mjs', import.meta.url));
const SIZES = [
  [1_000_000, 500],
  [10_000_000, 500],
  [2 ** 24 + 100_000, 10],
];

console.log(
  '| entries | result | file | pass | peak RSS | held an entry | time an entry |\n' + '| --- '.repeat(7) + '|',
);
for (const [count, bytes] of SIZES.slice(0, Number(process.argv[2] ?? SIZES.length))) {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-scale-'));
  const path = join(folder, 'job.checkpoint');
  try {
    for (const pass of ['run', 'resume']) {
      const measured = JSON.parse(execFileSync(process.execPath, ['--expose-gc', job, path, count, bytes]));
      assert.equal(measured.calls, pass === 'run' ? count : 0);
      const cells = [
        count.toLocaleString('en-US'),
        `${bytes} B`,
        `${(statSync(path).size / 1e9).toFixed(1)} GB`,
        pass,
        `${Math.round(measured.peakBytes / 1e6)} MB`,
        `${Math.round(measured.heldBytes / count)} B`,
        `${measured.microseconds.toFixed(1)} µs`,
      ];
      console.log(`| ${cells.join(' | ')} |`);
    }
  } finally {
    rmSync(folder, {recursive: true});
  }
}
