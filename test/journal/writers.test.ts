import {spawnSync} from 'node:child_process';
import {readdirSync, symlinkSync} from 'node:fs';
import {dirname} from 'node:path';
import t, {type Test} from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap} from '../../source/index.js';
import {iterate, rejection} from '../support/async.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';
import {Child, scratchPath} from './children.js';

captureWarnings(t);
const posix = {skip: process.platform === 'win32' && 'needs POSIX'};
const UNSHARE = ['unshare', '-n'];
const namespaces = {skip: spawnSync('unshare', ['-n', 'true']).status !== 0 && 'cannot make a network namespace'};

/** Starts writers at the same moment, and gives what became of each. */
async function race(t: Test, path: string, count: number, wrapper?: string[]) {
  const children = range(count).map(() => new Child('writer', [path], wrapper));
  t.teardown(() => Promise.all(children.map((child) => child.kill())));
  await Promise.all(children.map((child) => child.next()));
  for (const child of children) child.process.stdin.write('go\n');
  return {children, outcomes: await Promise.all(children.map((child) => child.next<string>()))};
}

async function callsToFinish(t: Test, checkpoint: string): Promise<number[]> {
  const fn = flaky();
  t.strictSame((await safeMap(range(4), fn, {checkpoint})).values, range(4));
  return fn.calls;
}

for (const [where, count, wrapper, options] of [
  ['', 2, [], {}],
  ['', 4, [], {}],
  [' from separate network namespaces', 3, UNSHARE, namespaces],
] as const) {
  t.test(`of ${count} writers that race to start${where}, one wins`, options, async (t) => {
    const path = scratchPath(t);
    const {children, outcomes} = await race(t, path, count, [...wrapper]);
    t.strictSame(outcomes.toSorted(), [...Array(count - 1).fill('CHECKPOINT_LOCKED'), 'writing']);
    for (const child of children) child.process.stdin.end();
    t.strictSame(await Promise.all(children.map((child) => child.ended)), Array(count).fill(0));
    t.strictSame(readdirSync(dirname(path)), ['job.checkpoint']);
    t.strictSame(await callsToFinish(t, path), []);
  });
}

t.test('of runs that race in one process, one wins', async (t) => {
  const checkpoint = scratchPath(t);
  const fn = flaky();
  const runs = await Promise.allSettled(range(5).map(() => safeMap(range(4), fn, {checkpoint})));
  const outcomes = runs.map((run) => (run.status === 'rejected' ? run.reason.code : 'done'));
  t.strictSame(outcomes.sort(), [...Array(4).fill('CHECKPOINT_LOCKED'), 'done']);
  t.strictSame(fn.calls, range(4));
});

for (const [where, wrapper, options] of [
  ['another process', [], posix],
  ['another network namespace', UNSHARE, namespaces],
] as const) {
  t.test(`a writer in ${where} admits only readers, and frees the file when it is killed`, options, async (t) => {
    const [path, link] = [scratchPath(t), scratchPath(t)];
    symlinkSync(path, link);
    const {children} = await race(t, path, 1, [...wrapper]);
    for (const name of [path, link]) {
      const checkpoint = new Checkpoint(name);
      const refusal = {code: 'CHECKPOINT_LOCKED', message: name};
      t.match(await rejection(safeMap(range(4), flaky(), {checkpoint})), refusal);
      t.match(await rejection(checkpoint.compact()), refusal);
      t.match(await rejection(checkpoint.forget(() => true)), refusal);
      t.match(await rejection(checkpoint.clear()), refusal);
      t.match(await checkpoint.status(), {done: 2, complete: false});
      t.strictSame((await checkpoint.results()).values, [0, 1]);
    }
    t.strictSame(await callsToFinish(t, `${path}.other`), range(4), 'its neighbours are free');
    await children[0].kill();
    t.strictSame(await callsToFinish(t, path), [2, 3]);
    t.strictSame(readdirSync(dirname(path)).sort(), ['job.checkpoint', 'job.checkpoint.other']);
  });
}

for (const isLinked of [false, true]) {
  t.test(`a run takes over from an idle one ${isLinked ? 'through a link' : 'by path'}`, posix, async (t) => {
    const [path, link] = [scratchPath(t), scratchPath(t)];
    symlinkSync(path, link);
    const fn = flaky();
    const idle = iterate(entries(range(20)).pipe(checkpointedMap(fn, {checkpoint: path})));
    await idle.next();
    t.strictSame((await safeMap(range(20), fn, {checkpoint: isLinked ? link : path})).values, range(20));
    t.strictSame(fn.calls, range(20));
    t.equal((await rejection(idle.next())).code, 'TAKEN_OVER');
  });
}

t.test('a reader sees every result that was delivered', async (t) => {
  const checkpoint = scratchPath(t);
  for await (const [index] of entries(range(10)).pipe(checkpointedMap(flaky(), {checkpoint, concurrency: 2}))) {
    t.strictSame((await new Checkpoint(checkpoint).results()).values.slice(0, index + 1), range(index + 1));
  }
});

t.test('a reader finishes what it began, though the file is cleared meanwhile', posix, async (t) => {
  const checkpoint = new Checkpoint<number>(scratchPath(t));
  await safeMap(range(3000), flaky(), {checkpoint});
  const seen: number[] = [];
  for await (const [, result] of checkpoint.entries()) if (seen.push(result) === 1) await checkpoint.clear();
  t.equal(seen.join(), range(3000).join());
});
