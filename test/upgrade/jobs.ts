// What must hold for the jobs that release 0.1.0 left, in whichever store they are.
import {readFileSync} from 'node:fs';
import type {Test} from 'tap';
import {plan, safeMap, type Checkpoint} from '../../source/index.js';
import {Service, WORDS} from '../fixtures/format-1-jobs/job.mjs';
import {drain} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';

export const readFixture = (name: string): string =>
  readFileSync(new URL(`../fixtures/format-1-jobs/${name}`, import.meta.url), 'utf8');
export const linesOf = (text: string): string[] => text.trimEnd().split('\n');

export type Job = {name: string; version?: number; saved: number[]; failed: number[]; spent: number};
export const JOBS: Job[] = [
  {name: 'finished', saved: [0, 1, 2, 3, 4, 5, 6, 7], failed: [], spent: 8},
  {name: 'failed', saved: [0, 1, 3, 4, 6, 7], failed: [2], spent: 8},
  {name: 'stopped', version: 2, saved: [0, 1, 2], failed: [], spent: 11},
];

/** A copy of a job. `from` names the fixture that it came from. */
export type Copy = {job: Job; from: 'file' | 'postgres'; checkpoint: Checkpoint; lines(): Promise<string[]> | string[]};

export async function checkReaders(t: Test, {job, checkpoint, lines}: Copy): Promise<void> {
  const {saved, failed, spent, version} = job;
  const before = [...(await lines())];
  const pairs = saved.map((index) => [index, `${WORDS[index]} old`]);
  const [done, total] = [saved.length, WORDS.length];
  t.strictSame(await checkpoint.status(), {done, failed: failed.length, total, complete: done === total, spent});
  t.strictSame([...(await checkpoint.results())], pairs);
  t.strictSame(await drain(checkpoint.entries()), pairs);
  t.strictSame(
    (await checkpoint.failures()).map(({index}) => index),
    failed,
  );
  const planned = {total, reused: done, pending: total - done, failed: failed.length, cost: total - done};
  const options = {checkpoint, version, budget: {limit: 100}};
  t.strictSame(await plan(WORDS, options), planned);
  t.strictSame(await plan(WORDS, new Service('new').ask, options), planned);
  t.strictSame(await lines(), before, 'readers change nothing');
}

/** Finishes the job. It must make the very calls that the release would have made. */
export async function checkResume(t: Test, {job, from, checkpoint, lines}: Copy): Promise<void> {
  const [header] = await lines();
  const warnings = captureWarnings(t);
  const service = new Service('new');
  const {values} = await safeMap(WORDS, service.ask, {checkpoint, version: job.version});
  t.strictSame(
    values,
    WORDS.map((word, index) => `${word} ${job.saved.includes(index) ? 'old' : 'new'}`),
  );
  t.strictSame(service.calls, JSON.parse(readFixture('calls.json'))[from][job.name], 'the same idempotency keys');
  t.strictSame(JSON.parse((await lines())[0]), {...JSON.parse(header), checkpointed: 2});
  t.strictSame((await checkpoint.results()).values, values);
  t.has(await checkpoint.status(), {complete: true, spent: job.spent});
  t.strictSame(warnings, []);
  if (job.version === undefined) return;
  t.strictSame(
    (await safeMap(WORDS, service.ask, {checkpoint, version: 1})).values,
    WORDS.map((word) => `${word} first`),
    'the results of the earlier version are kept',
  );
}

export async function checkUpgrade(t: Test, copy: Copy): Promise<void> {
  const [, ...records] = await copy.lines();
  await checkReaders(t, copy);
  await checkResume(t, copy);
  t.strictSame((await copy.lines()).slice(1, records.length + 1), records, 'the records stay as they were');
}

/** For what a kill left. Gives the format in its header. */
export async function checkSurvivor(t: Test, copy: Copy): Promise<number> {
  const format: number = JSON.parse((await copy.lines())[0]).checkpointed;
  await t.test(`left in format ${format}`, async (t) => {
    await checkReaders(t, copy);
    await checkResume(t, copy);
  });
  return format;
}
