import {existsSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {Checkpoint, entries, Frame, plan, safeApply, safeMap, Series} from '../../source/index.js';
import type {Context, Options} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {api, FORMS, numberIn, refuse} from '../support/api.js';
import {rejection, settle} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);
const keyOf = (_: unknown, {idempotencyKey}: Context<unknown, unknown>): string => idempotencyKey;
const STORES = {memory: () => new Checkpoint(), 'an async store': () => new Checkpoint(new ArrayStore())};

for (const [name, map] of Object.entries(FORMS)) {
  t.test(`in ${name}, dedupe gives equal values one call, in flight or done`, async (t) => {
    const fn = gated();
    const run = map([1, 1, 2, 1, 2], (entry, context) => fn(numberIn(entry), context), {dedupe: true, concurrency: 2});
    await fn.finish(1, 2);
    t.strictSame([(await run).values, fn.calls].join(' '), '1,1,2,1,2 1,2');
  });
}

t.test('dedupe goes by key, whatever the labels', async (t) => {
  const source = new Series(['a', 'A', 'b'], {index: ['x', 'y', 'z']});
  const results = await safeMap(source, (text) => text, {dedupe: true, key: (text) => text.toLowerCase()});
  t.strictSame([results.index, results.values].join(' '), 'x,y,z a,a,b');
});

for (const [name, make] of Object.entries(STORES)) {
  t.test(`equal entries fail together and resume with one call, in ${name}`, async (t) => {
    const [checkpoint, fn, source] = [make(), flaky(1), [1, 1, 2, 1]];
    const options = {checkpoint, dedupe: true, concurrency: 2, onError: 'skip'} as const;
    t.strictSame((await safeMap(source, async (value) => (await settle(), fn(value)), options)).values, [2]);
    t.match(await checkpoint.status(), {done: 1, failed: 3});
    t.strictSame([(await safeMap(source, fn, options)).values, fn.calls], [source, [1, 2, 1]]);
    t.match(await checkpoint.status(), {done: 4, complete: true});
  });

  t.test(`results from before dedupe was set are reused, in ${name}`, async (t) => {
    const [checkpoint, fn] = [make(), flaky()];
    await safeMap(new Series([1, 2], {index: ['a', 'b']}), fn, {checkpoint});
    await safeMap(new Series([1, 2, 1], {index: ['a', 'b', 'c']}), fn, {checkpoint, dedupe: true});
    t.strictSame(fn.calls, [1, 2]);
  });

  t.test(`so is one that replaced a forgotten result, until it is forgotten too, in ${name}`, async (t) => {
    const [checkpoint, fn, series] = [make(), flaky(), new Series([1], {index: ['a']})];
    const callsAfter = async (dedupe: boolean) => (await safeMap(series, fn, {checkpoint, dedupe}), fn.calls.length);
    await callsAfter(false);
    await checkpoint.forget(() => true);
    t.strictSame([await callsAfter(false), await callsAfter(true)], [2, 2]);
    await checkpoint.forget(() => true);
    t.equal(await callsAfter(true), 3);
  });

  t.test(`an idempotency key is the same across retries and reruns, in ${name}`, async (t) => {
    const [checkpoint, keys] = [make(), [] as string[]];
    const fn = (_: number, {idempotencyKey}: Context): never => {
      keys.push(idempotencyKey);
      throw new Error('Down');
    };
    await safeMap([7, 7], fn, {checkpoint, retry: {retries: 1, minTimeout: 0}, onError: 'skip'});
    const {values} = await safeMap([6, 7, 7], keyOf, {checkpoint, timeout: 60_000});
    t.strictSame(keys, [values[1], values[1], values[2], values[2]]);
    t.equal(new Set(values).size, 3);
    t.match(keys[0], /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  });

  t.test(`an idempotency key differs wherever a result would not be reused, in ${name}`, async (t) => {
    const [checkpoint, keys] = [make(), [] as string[]];
    const run = async (options?: Options<unknown, unknown, unknown>): Promise<unknown> =>
      keys.push(...(await safeMap([7], keyOf, {checkpoint, ...options})).values);
    for (const options of [{}, {args: 1}, {version: 1}, {checkpoint: make()}]) await run(options);
    await run({checkpoint: undefined});
    await run({checkpoint: undefined});
    await run();
    t.equal(keys.pop(), keys[0]);
    await checkpoint.forget(() => true);
    await checkpoint.compact();
    await run();
    await checkpoint.clear();
    await run();
    if (name === 'memory') await run({flush: true});
    t.equal(new Set(keys).size, keys.length);
  });

  const variants: Array<Options<number | null, unknown, unknown>> = [
    {},
    {dedupe: true},
    {naAction: 'ignore'},
    {version: 2},
    {key: (value) => value! % 4, dedupe: true},
    {rateLimit: {limit: 8, interval: 1, weight: Number}},
  ];
  t.test(`a plan is what the run then does, in ${name}`, async (t) => {
    for (const variant of variants) {
      const [checkpoint, source] = [make(), [5, 1, 2, 1, null, 3, 5, 9, 4]];
      await safeMap([1, 2, 3, 4], flaky(2), {checkpoint, onError: 'skip'});
      const options = {...variant, checkpoint, budget: {limit: 99, cost: Number}, onError: 'skip'} as const;
      const before = await checkpoint.status();
      const planned = await plan(source, options);
      t.strictSame(await checkpoint.status(), before);
      let [calls, reused, failed] = [0, 0, 0];
      await safeMap(source, () => ++calls, {...options, onProgress: (last) => ({reused, failed} = last)});
      const {spent: cost} = await checkpoint.status();
      const failedBefore = variant.version || variant.key ? 0 : 1;
      t.strictSame(planned, {total: 9, reused, pending: calls + failed, failed: failedBefore, cost});
    }
  });
}

t.test('a plan takes a frame by either axis, or a pipeline', async (t) => {
  const [checkpoint, frame] = [new Checkpoint(), new Frame({low: [1, 2, 3], high: [4, 5, 6]})];
  const fn = api(refuse(new Error('Down'), {only: [2]}));
  await rejection(safeApply(frame, (row, context) => fn(row.low, context), {axis: 1, checkpoint}));
  const byRow = {total: 3, reused: 1, pending: 2, failed: 1, cost: 2};
  t.strictSame(await plan(frame, {axis: 1, checkpoint}), byRow);
  t.strictSame(await plan(entries(frame), {checkpoint}), byRow);
  t.match(await plan(frame, {axis: 0, checkpoint}), {total: 2, reused: 0});
  t.match(await plan(frame, {axis: 1, checkpoint, flush: true}), {reused: 0, failed: 0});
  t.match(await checkpoint.status(), {done: 1});
});

t.test('a plan makes no file, checks its options and heeds a signal', async (t) => {
  const checkpoint = join(t.testdir(), 'job.checkpoint');
  t.strictSame(await plan(range(2), {checkpoint}), {total: 2, reused: 0, pending: 2, failed: 0, cost: 2});
  t.notOk(existsSync(checkpoint));
  t.match(await rejection(plan([], {budget: 1} as never)), {code: 'INVALID_OPTION'});
  const reason = new Error('Enough');
  t.equal(await rejection(plan(range(2), {signal: AbortSignal.abort(reason)})), reason);
});
