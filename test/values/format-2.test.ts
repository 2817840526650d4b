import {readFileSync} from 'node:fs';
import {join} from 'node:path';
import t, {type Test} from 'tap';
import {Checkpoint, Frame, plan, safeApply, safeMap} from '../../source/index.js';
import {cells, counter, labeller} from '../fixtures/format-2/functions.mjs';
import {captureWarnings} from '../support/warnings.js';

const text = readFileSync(new URL('../fixtures/format-2/job.checkpoint', import.meta.url), 'utf8');
const warnings = captureWarnings(t);
const WORDS = ['a', 'b', 'a', 'gone', 'z'];

function never(): never {
  throw new Error('A saved result was not reused.');
}

t.test('the fixture has every kind of record', async (t) => {
  const fields = new Set(
    text
      .trimEnd()
      .split('\n')
      .flatMap((line) => Object.keys(JSON.parse(line))),
  );
  const kinds = [
    'result',
    'error',
    'movedTo',
    'forgotten',
    'vacant',
    'total',
    'spent',
    'confirmed',
    'scope',
    'definition',
  ];
  const marks = ['nth', 'round', 'pinned', 'coded', 'by', 'order', 'outdated', 'captures', 'ignored'];
  t.strictSame(
    [...kinds, ...marks].filter((field) => !fields.has(field)),
    [],
  );
});

for (const isCompacted of [false, true]) {
  const when = isCompacted ? 'after compact' : 'as it is';
  const copy = async (t: Test): Promise<string> => {
    const path = join(t.testdir({job: text}), 'job');
    if (isCompacted) await new Checkpoint(path).compact();
    warnings.length = 0;
    return path;
  };

  t.test(`a reader sees what the latest run confirmed, ${when}`, async (t) => {
    const checkpoint = new Checkpoint(await copy(t));
    t.strictSame(await checkpoint.status(), {done: 2, failed: 1, total: 6, complete: false, spent: 2.5});
    t.strictSame((await checkpoint.results()).values, ['new b', 'new a']);
    const [{error, ...failure}] = await checkpoint.failures();
    t.strictSame(failure, {index: 2, cursor: 2, attempts: 1});
    t.has(error, {name: 'RangeError', message: 'Too far', code: 'E_FAR', status: 422});
    t.strictSame(warnings, []);
  });

  t.test(`each function finds its own results, ${when}`, async (t) => {
    const checkpoint = await copy(t);
    // Any call, for a result that was missed or taken as stale, would go over this budget.
    const options = {checkpoint, onChange: 'rerun', budget: {limit: 2.5}} as const;
    t.strictSame((await safeMap(['p', 'q'], counter(), {...options, version: 'pinned'})).values, ['p0', 'q1']);
    const codec = {encode: never, decode: ({wrapped}: {wrapped: string}) => wrapped};
    const coded = {...options, checkpoint: new Checkpoint(checkpoint, {codec}), version: 'coded'};
    t.strictSame((await safeMap(['c'], labeller('old '), coded)).values, ['old c']);
    const broadcast = {...options, version: 'cells', axis: 1, resultType: 'broadcast'} as const;
    t.strictSame((await safeApply(new Frame([{a: 1, b: 2}]), cells, broadcast)).toRows(), [{a: 1, b: 2}]);
    for (const [prefix, words] of [
      ['old ', WORDS],
      ['new ', WORDS.filter((word) => word !== 'gone')],
    ] as const) {
      t.strictSame(
        (await safeMap(words, labeller(prefix), {...options, version: 'last'})).values,
        words.map((word) => prefix + word),
      );
    }
    t.strictSame(warnings, []);
  });

  t.test(`what does not hold is not reused in silence, ${when}`, async (t) => {
    const checkpoint = await copy(t);
    t.has(await plan(['q'], counter(), {checkpoint, version: 'pinned'}), {pending: 1});
    const swapped = new Frame([{b: 2, a: 1}]);
    t.has(await plan(swapped, cells, {checkpoint, version: 'cells', axis: 1, resultType: 'broadcast'}), {pending: 1});
    const options = {checkpoint, version: 'last'};
    t.strictSame(await plan(WORDS, options), {total: 5, reused: 4, pending: 1, failed: 0, cost: 1});
    t.has(await plan(WORDS, labeller('third '), options), {reused: 4, stale: 4, pending: 1});
    await safeMap(WORDS, labeller('third '), options);
    t.match(warnings, [{code: 'FUNCTION_CHANGED', message: /PREFIX/}]);
  });

  t.test(`idempotency keys are as they were, ${when}`, async (t) => {
    const options = {checkpoint: await copy(t), version: 'last'};
    const {values} = await safeMap(['bad', 'gone'], (_, context) => context.idempotencyKey, options);
    t.strictSame(values, ['d51f4186-1b63-4f44-8489-479c8b2f59a0', '7b5b949c-6499-403a-86da-708e5e8c9bf9']);
  });
}
