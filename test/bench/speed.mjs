// Times the built package beside its peers, and prints a Markdown table. Give row numbers to run only those.
import {mkdtempSync, rmSync} from 'node:fs';
import {cpus, tmpdir} from 'node:os';
import {join} from 'node:path';
import {WORKLOADS} from './workloads.mjs';

const chosen = process.argv.slice(2).map(Number);
const ms = (time) => `${Math.round(time).toLocaleString('en-US')} ms`;

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}\n`);
console.log('| work | baseline | ours | theirs | ratio | target |\n' + '| --- '.repeat(6) + '|');
for (const [place, {work, target, run}] of WORKLOADS.entries()) {
  if (chosen.length > 0 && !chosen.includes(place + 1)) continue;
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-bench-'));
  try {
    for (const [row, {name, ours, theirs, ratio}] of (await run(folder)).entries()) {
      const goal = row > 0 ? '' : `${target}${ratio > target ? ', missed' : ''}`;
      console.log(
        `| ${row > 0 ? '' : work} | ${name} | ${ms(ours)} | ${ms(theirs)} | **${ratio.toFixed(2)}** | ${goal} |`,
      );
    }
  } finally {
    rmSync(folder, {recursive: true});
  }
}
