import t from 'tap';
import {batched, Checkpoint, checkpointedMap, entries, safeMap, type BatchContext} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {FORMS, httpError, numberIn} from '../support/api.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

const onFailure = (): void => {};
const retry = {retries: 2, minTimeout: 10, randomize: false};
type Answer = (values: number[], context: BatchContext) => unknown;

/** Records each batch as `values@time`. */
function recorder(answer: Answer = (values) => values) {
  const sent: string[] = [];
  const fn = async (given: unknown[], context: BatchContext): Promise<unknown[]> => {
    const values = given.map(numberIn);
    sent.push(`${values.join()}@${performance.now()}`);
    return (await answer(values, context)) as unknown[];
  };
  return {fn, sent};
}

for (const [name, map] of Object.entries(FORMS)) {
  t.test(`in ${name}, a batch is one call for concurrency and rate`, async (t) => {
    const [time, {fn, sent}] = [fakeTime(t), recorder((values) => sleep(50, values))];
    const options = {concurrency: 2, rateLimit: {limit: 3, interval: 1000}};
    t.strictSame((await time.run(map(range(7), batched(fn, {size: 2}), options))).values, range(7));
    t.strictSame(sent, ['0,1@0', '2,3@0', '4,5@50', '6@1020']);
  });
}

t.test('a batch is retried whole, under one key, and each attempt costs the sum of its entries', async (t) => {
  const [time, checkpoint, contexts] = [fakeTime(t), new Checkpoint(), [] as BatchContext[]];
  const {fn, sent} = recorder((values, context) =>
    contexts.push(context) > 1 ? values : Promise.reject(httpError(500)),
  );
  await time.run(safeMap([1, 2, 3], batched(fn, {size: 2}), {checkpoint, retry, budget: {limit: 9, cost: numberIn}}));
  t.strictSame([sent, (await checkpoint.status()).spent], [['1,2@0', '1,2@10', '3@10'], 9]);
  const keys = contexts.map((context) => context.idempotencyKey);
  t.ok(keys[0] === keys[1] && keys[1] !== keys[2]);
  t.notOk('index' in contexts[0]);
});

for (const [name, source] of Object.entries({'an array': range(9), 'a stream': tracked(range(9))})) {
  t.test(`weights add up, and the batch after one that was cut short still fills, from ${name}`, async (t) => {
    const [time, {fn, sent}] = [fakeTime(t), recorder((values) => sleep(500, values))];
    await time.run(safeMap(source, batched(fn, {size: 5}), {rateLimit: {limit: 30, interval: 1000, weight: () => 10}}));
    t.strictSame(sent, ['0,1,2@0', '3,4,5@1020', '6,7,8@2040']);
  });
}

t.test('a budget smaller than one batch still buys what it can', async (t) => {
  const [time, {fn, sent}, checkpoint] = [fakeTime(t), recorder((values) => values), new Checkpoint()];
  const run = safeMap(range(9), batched(fn, {size: 5}), {checkpoint, budget: {limit: 3}});
  t.match(await time.fail(run), {name: 'BudgetError'});
  t.strictSame([sent, (await checkpoint.results()).values], [['0,1,2@0'], [0, 1, 2]]);
});

t.test('an Error among the results fails its entry alone, and a resume regroups what is missing', async (t) => {
  const [time, checkpoint] = [fakeTime(t), new Checkpoint(new ArrayStore())];
  let isDown = true;
  const {fn, sent} = recorder((values) => values.map((value) => (isDown && value % 3 === 1 ? new Error('No') : value)));
  const run = () => safeMap(range(9), batched(fn, {size: 3}), {checkpoint, retry, onError: 'continue', onFailure});
  t.match(await rejection(run()), {failures: [{index: 1, attempts: 1}, {index: 4}, {index: 7}]});
  isDown = false;
  t.strictSame((await run()).values, range(9));
  t.strictSame([sent, time.clock.countTimers()], [['0,1,2@0', '3,4,5@0', '6,7,8@0', '1,4,7@0'], 0]);
});

t.test(
  'an unnamed job is recognised by the inner function, and keeps the rest of a batch that stopped it',
  async (t) => {
    fakeTime(t);
    const warnings = captureWarnings(t);
    const {fn, sent} = recorder((values) => (sent.length === 1 ? [0, new Error('No'), 2] : values));
    await rejection(safeMap(range(5), batched(fn, {size: 3}), {onFailure}));
    t.strictSame((await safeMap(range(5), batched(fn, {size: 4}))).values, range(5));
    t.strictSame([sent, warnings.map(({code}) => code)], [['0,1,2@0', '1,3,4@0'], ['SOURCE_CHANGED']]);
  },
);

t.test('anything but one result for each value fails the batch', async (t) => {
  for (const results of [[1], [1, 2, 3], 'ab', undefined]) {
    const [checkpoint, fn] = [new Checkpoint(), batched(() => results as number[], {size: 2})];
    t.match(await rejection(safeMap(range(4), fn, {checkpoint, onFailure})), {code: 'BATCH_MISMATCH'});
    t.match(await checkpoint.status(), {done: 0, failed: 2});
  }
});

for (const [wait, expected] of [
  [undefined, ['0,1@100', '2@1000']],
  [20, ['0@20', '1@80', '2@1000']],
  [Infinity, ['0,1,2@1000']],
] as const) {
  t.test(`a partial batch goes after a wait of ${wait}, or when the source ends`, async (t) => {
    const [time, {fn, sent}] = [fakeTime(t), recorder()];
    async function* slow(): AsyncGenerator<number> {
      yield 0;
      yield sleep(60, 1);
      yield sleep(940, 2);
    }
    await time.run(safeMap(slow(), batched(fn, {size: 9, wait})));
    t.strictSame(sent, expected);
  });
}

t.test('a partial batch goes when readAhead is reached', async (t) => {
  const [time, {fn, sent}] = [fakeTime(t), recorder()];
  await time.run(safeMap(range(6), batched(fn, {size: 9, wait: Infinity}), {readAhead: 2}));
  t.strictSame(sent, ['0,1,2@0', '3,4,5@0']);
});

t.test('a slow consumer still gets full batches', async (t) => {
  const [time, {fn, sent}] = [fakeTime(t), recorder()];
  await time.run(
    entries(range(9))
      .pipe(checkpointedMap(batched(fn, {size: 3})))
      .forEach(() => sleep(1000)),
  );
  t.strictSame(sent.join(' ').replaceAll(/@\d+/g, ''), '0,1,2 3,4,5 6,7,8');
});

t.test('equal and missing values take no place in a batch', async (t) => {
  const [time, {fn, sent}] = [fakeTime(t), recorder()];
  const source = [1, 1, null, 2, 1, 3];
  const {values} = await time.run(safeMap(source, batched(fn, {size: 2}), {dedupe: true, naAction: 'ignore'}));
  t.strictSame([values, sent], [source, ['1,2@0', '3@0']]);
});

t.test('wrapped in another function, it gets batches of one', async (t) => {
  const [time, {fn, sent}] = [fakeTime(t), recorder()];
  const mapper = batched(fn, {size: 2});
  t.strictSame((await time.run(safeMap([1, 2], (value, context) => mapper(value, context)))).values, [1, 2]);
  t.strictSame(sent, ['1@0', '2@0']);
});

t.test('invalid arguments are refused', async (t) => {
  for (const options of [undefined, {}, {size: 0}, {size: 1.5}, {size: 1, wait: -1}, {size: 1, delay: 1}])
    t.throws(() => batched((values) => values, options as never), {code: 'INVALID_OPTION'});
  t.throws(() => batched(undefined as never, {size: 1}), {code: 'INVALID_OPTION'});
});

t.test('slots that come free behind a slow batch get whole batches', async (t) => {
  const time = fakeTime(t);
  const sizes: number[] = [];
  const fn = batched((values: number[]) => sleep(sizes.push(values.length) % 4 === 1 ? 50 : 10, values), {size: 10});
  await time.run(safeMap(range(200), fn, {concurrency: 4, readAhead: 40}));
  t.strictSame(sizes, Array(20).fill(10));
});

t.test('promises among the results are awaited, and one that rejects fails its entry alone', async (t) => {
  const fn = batched(
    (values: number[]) => values.map(async (value) => (value === 1 ? Promise.reject('No') : value * 10)),
    {size: 3},
  );
  t.strictSame(
    [...(await safeMap(range(3), fn, {onError: 'skip', onFailure() {}}))],
    [
      [0, 0],
      [2, 20],
    ],
  );
});
