import t from 'tap';
import {Checkpoint, safeMap, Series, type Context, type Options} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
t.beforeEach(() => void (warnings.length = 0));

type Run = (
  source: Iterable<unknown> | AsyncIterable<unknown>,
  options?: Options<never, never, unknown>,
) => Promise<unknown[]>;

/** Runs on one checkpoint. Each result is the number of the call that made it, so reuse shows. */
function numbering(look: (context: Context<unknown, unknown>) => unknown = () => {}): Run {
  const checkpoint = new Checkpoint();
  let calls = 0;
  const fn = (_: unknown, context: Context<unknown, unknown>): number => (look(context), ++calls);
  return async (source, options) =>
    (await safeMap(source, fn, {...(options as Options<unknown, unknown, unknown>), checkpoint})).toArray();
}

t.test('edited rows run again, and moved, inserted and deleted ones cost nothing extra', async (t) => {
  const run = numbering();
  t.strictSame(await run(['a', 'b', 'c']), [1, 2, 3]);
  t.strictSame(await run(['a', 'B', 'c']), [1, 4, 3]);
  t.strictSame(await run(['c', 'a', 'B']), [3, 1, 4]);
  t.strictSame(await run(tracked(['new', 'c', 'a'])), [5, 3, 1]);
  t.strictSame(await run(['b']), [2]);
  t.strictSame(warnings, []);
});

t.test('equal values are separate entries, and the nth takes the result of the nth', async (t) => {
  const run = numbering();
  t.strictSame(await run(['a', 'a', 'b', 'a']), [1, 2, 3, 4]);
  t.strictSame(await run(['b', 'a', 'a', 'a', 'a']), [3, 1, 2, 4, 5]);
});

t.test('a label counts unless it is a number', async (t) => {
  const run = numbering();
  await run(new Series(['a', 'a', 'a'], {index: ['x', 'y', 7]}));
  t.strictSame(await run(new Series(['a', 'a', 'a'], {index: [8, 'y', 'z']})), [3, 2, 4]);
});

t.test('a result that read context.index is reused only at that index', async (t) => {
  const run = numbering(({index}) => index);
  await run(['a', 'b', 'c']);
  t.strictSame(await run(['b', 'a', 'c']), [4, 5, 3]);
  t.strictSame(await run(['a', 'b', 'c']), [1, 2, 3]);
  t.strictSame(await run(['c', 'b', 'c']), [6, 2, 3]);
});

t.test('with key, the key alone decides', async (t) => {
  const run = numbering(({index}) => index);
  const key = (row: {id: number}): number => row.id;
  await run(
    new Series(
      [
        {id: 1, at: 0},
        {id: 2, at: 0},
      ],
      {index: ['x', 0]},
    ),
    {key},
  );
  t.strictSame(await run([{id: 2, at: 1}, {id: 1, at: 1}, {id: 3}], {key}), [2, 1, 3]);
  const byIndex = {key: (_: unknown, index: number) => `row ${index}`};
  t.strictSame([await run(['a'], byIndex), await run(['b'], byIndex)], [[4], [4]]);
});

t.test('fingerprints are structural', async (t) => {
  const run = numbering();
  const values = (): unknown[] => [1, '1', 1n, null, undefined, [1], new Date(1), new Set([1]), {a: {b: [1]}}];
  await run([...values(), {a: 1, b: 2}]);
  t.strictSame(await run([{b: 2, a: 1}, ...values().reverse()]), range(10, 1).reverse());
  t.strictSame(await run([{a: {b: ['1']}}]), [11]);
});

t.test('functions and class instances are compared by identity', async (t) => {
  class Account {}
  const run = numbering();
  const make = (): unknown[] => [new Account(), () => {}, {owner: new Account()}];
  const first = make();
  await run(first);
  t.strictSame(await run([...make(), ...first]), [4, 5, 6, 1, 2, 3]);
});

t.test('results are reused only under equal args and version, and the others stay saved', async (t) => {
  const run = numbering();
  const scopes = (): object[] => [{}, {args: {a: 1}}, {args: {a: 2}}, {version: {a: 1}}, {version: 2, args: {a: 1}}];
  for (const round of ['first', 'second']) {
    const results = [];
    for (const scope of scopes()) results.push(...(await run(['a'], scope)));
    t.strictSame(results, range(5, 1), round);
  }
});

t.test('falsy results are finished results', async (t) => {
  const falsy = [undefined, null, 0, '', false, NaN];
  const fail = flaky(6);
  const fn = (at: number): unknown => falsy[fail(at)];
  await rejection(safeMap(range(7), fn));
  t.strictSame((await safeMap(range(7), fn)).values, [...falsy, undefined]);
  t.strictSame(fail.calls, [...range(7), 6]);
});

type Row = {id: number; seen?: boolean; tags?: string[]};
const changes: Record<string, [make: (id: number) => Row, change: (row: Row) => unknown]> = {
  flat: [(id) => ({id}), (row) => (row.seen = true)],
  nested: [(id) => ({id, tags: []}), (row) => row.tags!.push('seen')],
};
for (const [shape, [make, change]] of Object.entries(changes)) {
  t.test(`a ${shape} row that the function changed is no edit, but a later change is`, async (t) => {
    const rows = range(4).map(make);
    const fail = flaky(2, 2, 3);
    const fn = (row: Row): void => void (change(row), fail(row.id));
    for (let run = 0; run < 3; run++) await rejection(safeMap(rows, fn));
    rows[1].id = 9;
    await safeMap(rows, fn);
    t.strictSame(fail.calls, [0, 1, 2, 2, 2, 3, 9, 3]);
  });

  t.test(`one ${shape} row listed twice, and changed by each call, resumes`, async (t) => {
    const row = make(0);
    const rows = [row, row, make(1)];
    const fail = flaky(1);
    const fn = (row: Row): number => (change(row), fail(row.id), fail.calls.length);
    await rejection(safeMap(rows, fn));
    t.strictSame((await safeMap(rows, fn)).values, [1, 2, 4]);
  });

  t.test(`a ${shape} row is fingerprinted before its call`, async (t) => {
    const fail = flaky(2);
    const fn = (row: Row): number => (change(row), fail(row.id));
    await rejection(safeMap(range(3).map(make), fn));
    await safeMap(range(3).map(make), fn);
    t.strictSame(fail.calls, [0, 1, 2, 2]);
  });

  t.test(`a ${shape} row that the caller edits in place runs again`, async (t) => {
    const [run, rows] = [numbering(), range(2).map(make)];
    await run(rows);
    change(rows[1]);
    t.strictSame(await run(rows), [1, 3]);
  });
}

t.test('a named checkpoint stays after success, until it is flushed', async (t) => {
  const run = numbering();
  t.strictSame([await run(['a']), await run(['a']), await run(['a'], {flush: true})], [[1], [1], [2]]);
  t.strictSame(warnings, []);
});

t.test('a changed function text resumes, and warns on every run', async (t) => {
  const checkpoint = new Checkpoint();
  await rejection(safeMap(range(3), flaky(2), {checkpoint}));
  for (let run = 0; run < 2; run++) {
    t.strictSame((await safeMap(range(3), (value) => -value, {checkpoint})).values, [0, 1, -2]);
  }
  t.equal(withCode(warnings, 'FUNCTION_CHANGED').length, 2);
});

t.test('first entries that match nothing saved give one early warning', async (t) => {
  const checkpoint = new Checkpoint();
  const counts: number[] = [];
  const fn = (): number => counts.push(warnings.length);
  await safeMap([-1], fn, {checkpoint});
  await safeMap(range(100), fn, {checkpoint});
  t.equal(counts[10], 1);
  t.match(warnings, {length: 1, 0: {code: 'NOTHING_REUSED', message: /`key`.*`plan`/}});
  await safeMap([-2], fn, {checkpoint});
  t.equal(warnings.length, 2, 'a short source too');
});

t.test('a second run on a checkpoint that is being written is refused', async (t) => {
  const [checkpoint, fn] = [new Checkpoint(), gated()];
  const first = safeMap([0], fn, {checkpoint});
  t.match(await rejection(safeMap([0], fn, {checkpoint, flush: true})), {code: 'CHECKPOINT_LOCKED'});
  await fn.finish(0);
  t.strictSame((await first).values, [0]);
});

t.test('idempotencyKey lasts as long as a saved result would', async (t) => {
  const checkpoint = new Checkpoint();
  const keysOf = async (options: Options<string, number, unknown>): Promise<string[]> => {
    const keys: string[] = [];
    const fn = (_: string, {idempotencyKey}: Context<number, unknown>): never => {
      keys.push(idempotencyKey);
      throw new Error('Not now');
    };
    await safeMap(['a', 'a'], fn, {checkpoint, onError: 'skip', ...options});
    return keys;
  };
  const [first, second] = await keysOf({});
  t.strictSame(await keysOf({retry: {retries: 1, minTimeout: 0}}), [first, first, second, second]);
  const others = [{args: 1}, {version: 1}, {checkpoint: new Checkpoint()}, {flush: true}];
  const all = [first, second];
  for (const options of others) all.push(...(await keysOf(options)));
  t.equal(new Set(all).size, 10);
});
