import {readdirSync, readFileSync, statSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import t, {type Test} from 'tap';
import {Checkpoint} from '../../source/index.js';
import {Child, scratchPath} from '../journal/children.js';
import {range} from '../support/sources.js';
import {checkSurvivor, checkUpgrade, JOBS, linesOf, readFixture, type Copy, type Job} from './jobs.js';

function fileWith(t: Test, job: Job): string {
  const path = scratchPath(t);
  writeFileSync(path, readFixture(`${job.name}.checkpoint`));
  return path;
}

function copyAt(path: string, job: Job): Copy {
  return {job, from: 'file', checkpoint: new Checkpoint(path), lines: () => linesOf(readFileSync(path, 'utf8'))};
}

for (const job of JOBS) {
  t.test(`the ${job.name} job is upgraded in place by its first run`, async (t) => {
    const path = fileWith(t, job);
    const {ino} = statSync(path);
    await checkUpgrade(t, copyAt(path, job));
    t.equal(statSync(path).ino, ino);
  });

  t.test(`compact upgrades the ${job.name} job`, async (t) => {
    const copy = copyAt(fileWith(t, job), job);
    await copy.checkpoint.compact();
    t.equal(await checkSurvivor(t, copy), 2);
  });
}

for (const job of JOBS.slice(1)) {
  t.test(`the ${job.name} job survives a kill at any step of its upgrade`, async (t) => {
    const [path, copies] = [fileWith(t, job), scratchPath(t)];
    t.equal(await new Child('../upgrade/killed-upgrade', [path, job.version ?? '', copies]).ended, 'SIGKILL');
    const steps = range(readdirSync(copies).length).map((step) => join(copies, String(step), 'job.checkpoint'));
    const formats: number[] = [];
    for (const left of [...steps, path]) formats.push(await checkSurvivor(t, copyAt(left, job)));
    t.match(formats.join(''), /^1+2+$/);
  });
}
