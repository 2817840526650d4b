import {readFileSync} from 'node:fs';
import {join} from 'node:path';
import {inspect} from 'node:util';
import t, {type Test} from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {jobs} from '../fixtures/format-1/cases.js';
import {ArrayStore} from '../stores/array-store.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const read = (name: string): string => readFileSync(new URL(`../fixtures/format-1/${name}`, import.meta.url), 'utf8');
const copy = (t: Test): string => join(t.testdir({job: read('job.checkpoint')}), 'job');
const show = (value: unknown): string =>
  inspect(value, {depth: null, customInspect: false, maxArrayLength: null, maxStringLength: null});
const warnings = captureWarnings(t);

function never(): never {
  throw new Error('A saved result was not reused.');
}

t.test('a reader sees the latest run', async (t) => {
  const checkpoint = new Checkpoint(copy(t));
  t.strictSame(await checkpoint.status(), {done: 3, failed: 1, total: 4, complete: false, spent: 12.5});
  t.strictSame(
    [...(await checkpoint.results())],
    [
      [0, 'B'],
      [1, 'A'],
      [3, 'AGAIN'],
    ],
  );
  const [{error, ...failure}] = await checkpoint.failures();
  t.strictSame(failure, {index: 2, cursor: 2, attempts: 1});
  t.has(error, {name: 'RangeError', message: 'Too far', code: 'E_FAR', status: 422});
  t.equal((error as Error).stack, 'RangeError: Too far\n    at geocode');
  await checkpoint.compact();
  t.equal((await checkpoint.status()).spent, 12.5);
  await checkpoint.clear();
  t.equal((await checkpoint.status()).spent, 0);
});

t.test('every saved result is reused, before and after compact', async (t) => {
  const checkpoint = copy(t);
  const codec = {encode: never, decode: ({wrapped}: {wrapped: string}) => wrapped};
  for (let round = 0; round < 2; round++) {
    for (const [name, {source, options, results}] of Object.entries(jobs)) {
      const output = await safeMap(source, never, {...options, checkpoint});
      t.strictSame(output.values.map(show), results.map(show), name);
      t.strictSame((await new Checkpoint(checkpoint).results()).index, source.index);
    }
    t.strictSame((await safeMap(['p', 'q'], never, {checkpoint, version: 'pinned'})).values, ['p0', 'q1']);
    t.strictSame((await safeMap(['absent'], never, {checkpoint, version: 'last'})).values, ['ABSENT']);
    const coded = await safeMap(['c'], never, {checkpoint: new Checkpoint(checkpoint, {codec}), version: 'coded'});
    t.strictSame(coded.values, ['plain']);
    await new Checkpoint(checkpoint).compact();
  }
  t.strictSame(withCode(warnings, 'DAMAGED_RECORD'), []);
});

t.test('what failed, was forgotten or read another index is called', async (t) => {
  const checkpoint = copy(t);
  const retried = await safeMap(['bad'], (_, context) => context.idempotencyKey, {checkpoint, version: 'last'});
  t.strictSame(retried.values, ['9ffefcce-2255-4774-8059-92e565009ff5']);
  t.strictSame((await safeMap(['gone'], () => 'new', {checkpoint, version: 'last'})).values, ['new']);
  t.strictSame((await safeMap(['q'], () => 'new', {checkpoint, version: 'pinned'})).values, ['new']);
});

t.test('fingerprints are as they were', async (t) => {
  const made: Record<string, string[]> = {};
  for (const [name, {source, options}] of Object.entries(jobs)) {
    const store = new ArrayStore();
    await safeMap(source, () => 0, {...options, checkpoint: new Checkpoint(store)});
    made[name] = store.lines.flatMap((line) => (JSON.parse(line) as {key?: string}).key ?? []);
  }
  t.strictSame(made, JSON.parse(read('fingerprints.json')));
});
