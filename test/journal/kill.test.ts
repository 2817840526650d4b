import {readdirSync, readFileSync} from 'node:fs';
import {dirname, join} from 'node:path';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {Child, scratchPath} from './children.js';
import {killRepeatedly} from './kills.js';

for (const trial of [
  {seed: 1, kills: 35, concurrency: 4, sync: 'periodic'},
  {seed: 2, kills: 15, concurrency: 1, sync: 'always'},
] as const) {
  t.test(`${trial.kills} kills at concurrency ${trial.concurrency} repeat only calls in flight`, async (t) => {
    const figures = await killRepeatedly({path: scratchPath(t), ...trial});
    t.ok(figures.repeated > 0, 'calls were under way');
    t.ok(figures.worst <= trial.concurrency);
  });
}

for (const [method, dropped] of [
  ['compact', []],
  ['forget', [0, 2, 4]],
  ['clear', range(6)],
] as const) {
  t.test(`${method} killed at any step leaves the old state or the new`, async (t) => {
    const [path, copies] = [scratchPath(t), scratchPath(t)];
    await safeMap(range(6).reverse(), flaky(), {checkpoint: path});
    await safeMap(range(6), flaky(), {checkpoint: path});
    const before = readFileSync(path);
    t.equal(await new Child('killed-rewrite', [path, method, copies]).ended, 'SIGKILL');
    const steps = range(readdirSync(copies).length).map((step) => join(copies, String(step), 'job.checkpoint'));
    const states: string[] = [];
    for (const checkpoint of [...steps, path]) {
      const isOld = readFileSync(checkpoint).equals(before);
      states.push(isOld ? 'old' : 'new');
      const fn = flaky();
      t.strictSame((await safeMap(range(6), fn, {checkpoint})).values, range(6));
      t.strictSame(fn.calls, isOld ? [] : dropped);
      t.strictSame(readdirSync(dirname(checkpoint)), ['job.checkpoint'], 'the next run tidies up');
    }
    t.match(states.join(' '), /^(old ){5,}new$/);
  });
}
