// Kills jobs with SIGKILL 1,000 times, and jobs of steps and pages 200 times. Takes a seed as its argument, and needs a build.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {killRepeatedly, killSteps} from '../journal/kills.js';

const KILLS_PER_JOB = 100;
const seed = Number(process.argv[2] ?? 1);
if (!Number.isSafeInteger(seed)) throw new TypeError(`Expected a whole number as the seed, got ${process.argv[2]}.`);

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-soak-'));
console.log(`Seed ${seed}. If a check fails, the journals stay in ${folder}.`);
const rows = [];
for (const sync of ['periodic', 'always'] as const) {
  for (const concurrency of [1, 2, 4, 8, 16]) {
    const path = join(folder, `${sync}-${concurrency}.checkpoint`);
    const figures = await killRepeatedly({path, seed: seed + rows.length, kills: KILLS_PER_JOB, concurrency, sync});
    rows.push({sync, concurrency, ...figures});
    console.log(`${rows.length * KILLS_PER_JOB} kills`);
  }
}
console.table(rows);
for (const concurrency of [1, 4]) {
  const path = join(folder, `steps-${concurrency}.checkpoint`);
  const {repeated} = await killSteps({path, seed: seed + concurrency, kills: KILLS_PER_JOB, concurrency});
  console.log(`Steps and pages at concurrency ${concurrency}: ${KILLS_PER_JOB} kills repeated ${repeated} in flight.`);
}
console.log('Every output equals an uninterrupted run. `worst` is the most calls that one kill repeated.');
rmSync(folder, {recursive: true});
