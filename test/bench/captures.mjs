// What reading captures adds to a named run, in a new process each time. The baseline hides them behind a Proxy.
import {execFileSync} from 'node:child_process';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {fileURLToPath} from 'node:url';
import {safeMap} from 'checkpointed';
import pRetry from 'p-retry';
import {median} from './compare.mjs';

const [length, side] = process.argv.slice(2);

if (side) {
  const PROMPT = 'Translate this. '.repeat(100);
  const config = {model: 'small', temperature: 0, calls: 0};
  const rows = Array.from({length: Number(length)}, (_, id) => ({id, name: `Name ${id}`}));
  const render = (id) => `${PROMPT} ${rows[id].name}`;
  const ask = (id) => pRetry(() => (config.calls++, JSON.stringify({...config, prompt: render(id)})));
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-bench-'));
  const start = performance.now();
  await safeMap([0, 1, 2], side === 'with' ? ask : new Proxy(ask, {}), {checkpoint: join(folder, 'job.checkpoint')});
  console.log(performance.now() - start);
  rmSync(folder, {recursive: true});
} else {
  const time = (...args) => Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...args]));
  console.log('| captured rows | with captures | text alone | added |\n' + '| --- '.repeat(4) + '|');
  for (const rows of [10, 10_000, 1_000_000]) {
    const pairs = Array.from({length: 15}, () => [time(rows, 'with'), time(rows, 'without')]);
    const figures = [([a]) => a, ([, b]) => b, ([a, b]) => a - b].map((pick) => median(pairs.map(pick)).toFixed(0));
    console.log(`| ${rows.toLocaleString('en-US')} | ${figures.join(' ms | ')} ms |`);
  }
}
