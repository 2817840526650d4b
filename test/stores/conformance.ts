import type {Test} from 'tap';
import {checkpointedMap, entries, safeMap, Series, type Checkpoint, type Context} from '../../source/index.js';
import {deferred, drain, iterate, rejection} from '../support/async.js';
import {flaky} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

/** Gives a `Checkpoint` on the same contents each time, as another process would make it. */
export type Reopen = () => Checkpoint;
/** Makes an empty checkpoint. `t` is for cleaning up. */
export type Fresh = (t: Test) => Reopen | Promise<Reopen>;

type RunOptions = {version?: unknown; key?: (value: string) => unknown; concurrency?: number};
type Input = Iterable<string> & object;

/** One checkpoint, opened anew for every step. */
class Subject {
  constructor(readonly open: Reopen) {}

  /** Maps to upper case, checks the output, and gives the values that were called. */
  async run(t: Test, input: Input | Series<string, unknown>, options: RunOptions = {}): Promise<string[]> {
    const calls: string[] = [];
    const fn = (value: string): string => (calls.push(value), value.toUpperCase());
    const source = Series.from(input as Series<string, unknown>);
    const output = await safeMap(source, fn, {...options, checkpoint: this.open()});
    t.strictSame(
      output.values,
      source.values.map((value) => value.toUpperCase()),
    );
    return calls;
  }

  /** The same, with a function that throws at each of `failing`. */
  async fail(input: Input | AsyncIterable<string>, failing: string, onError?: 'continue'): Promise<void> {
    const fn = (value: string): string => {
      if (failing.includes(value)) throw Object.assign(new RangeError(`No ${value}`), {code: 'E_NO', status: 503});
      return value.toUpperCase();
    };
    await rejection(safeMap(input, fn, {checkpoint: this.open(), onError}));
  }

  /** Such as `0A 1B`. It checks that `results`, `entries` and `status` agree. */
  async view(t: Test): Promise<string> {
    const pairs = await drain(this.open().entries());
    t.strictSame([...(await this.open().results())], pairs);
    t.equal((await this.open().status()).done, pairs.length);
    return pairs.map((pair) => pair.join('')).join(' ');
  }

  /** The idempotency key of each call made. With `throws`, none of them finishes. */
  async keys(input: string[], {throws = false, version = 1} = {}): Promise<string[]> {
    const keys: string[] = [];
    const fn = (value: string, {idempotencyKey}: Context): string => {
      keys.push(idempotencyKey);
      if (throws) throw new Error('Out of order');
      return value;
    };
    await safeMap(input, fn, {checkpoint: this.open(), onError: 'skip', version});
    return keys;
  }
}

/** What every store must do. */
export function conformance(t: Test, fresh: Fresh): void {
  const test = (name: string, body: (t: Test, job: Subject) => Promise<void>): void =>
    void t.test(name, async (t) => {
      captureWarnings(t);
      await body(t, new Subject(await fresh(t)));
    });
  const nothing = {done: 0, failed: 0, total: undefined, complete: false, spent: 0};

  test('every method works before the first run', async (t, job) => {
    t.strictSame(await job.open().status(), nothing);
    t.equal(await job.view(t), '');
    t.strictSame(await job.open().failures(), []);
    t.equal(await job.open().forget(() => true), 0);
    await job.open().compact();
    await job.open().clear();
    t.strictSame(await job.run(t, []), []);
    t.strictSame(await job.open().status(), {...nothing, total: 0, complete: true});
  });

  test('a stopped job resumes, and a finished one makes no call', async (t, job) => {
    await job.fail([...'abcd'], 'c');
    t.strictSame(await job.open().status(), {...nothing, done: 2, failed: 1, total: 4});
    t.equal(await job.view(t), '0A 1B');
    t.strictSame(await job.run(t, [...'abcd']), [...'cd']);
    t.strictSame(await job.open().status(), {...nothing, done: 4, total: 4, complete: true});
    t.strictSame(await job.run(t, [...'abcd']), []);
  });

  test("a stream's total is unknown until it ends", async (t, job) => {
    await job.fail(tracked([...'abc']), 'b');
    t.strictSame(await job.open().status(), {...nothing, done: 1, failed: 1});
    await job.fail(tracked([...'abc']), 'b', 'continue');
    t.strictSame(await job.open().status(), {...nothing, done: 2, failed: 1, total: 3});
  });

  test('only new and edited rows are called, and results follow the latest input', async (t, job) => {
    await job.run(t, [...'abcd']);
    for (const [input, called] of [
      ['dbac', ''],
      ['xdbyac', 'xy'],
      ['dyc', ''],
      ['dzc', 'z'],
      ['ccdc', 'cc'],
      ['c', ''],
      ['', ''],
      ['abcccd', ''],
    ]) {
      t.strictSame(await job.run(t, [...input], {concurrency: 3}), [...called], input);
      t.equal(await job.view(t), [...input.toUpperCase()].map((value, index) => index + value).join(' '));
      t.match(await job.open().status(), {total: input.length, complete: true});
    }
  });

  test('a shortened stream drops the entries past its end', async (t, job) => {
    await job.run(t, [...'abcd']);
    const fn = flaky<string>();
    await safeMap(tracked([...'ba']), fn, {checkpoint: job.open()});
    t.strictSame(fn.calls, []);
    t.equal(await job.view(t), '0B 1A');
  });

  test('after a difference, entries that a run did not reach are hidden, and still reused', async (t, job) => {
    await job.fail([...'abcde'], 'e');
    await job.fail([...'axcde'], 'x');
    t.equal(await job.view(t), '0A');
    t.strictSame(await job.open().status(), {...nothing, done: 1, failed: 1, total: 5});
    await job.fail([...'dxcae'], 'x');
    t.equal(await job.view(t), '0D', 'a result that moved is shown once');
    t.strictSame(await job.run(t, [...'abcde']), ['e']);
  });

  test('a label counts unless it is a number or there is a key', async (t, job) => {
    const labelled = (...index: unknown[]): Series<string, unknown> => new Series([...'ab'], {index});
    await job.run(t, labelled('p', 'q'));
    t.strictSame(await job.run(t, labelled('p', 'r')), ['b']);
    t.equal(await job.view(t), 'pA rB');
    const options = {key: (value: string) => value, version: 2};
    await job.run(t, labelled('p', 'q'), options);
    for (const compacts of [false, true]) {
      for (const index of [
        ['q', 'p'],
        [7, 'x'],
        [0, 1],
        ['q', 0.5],
        [true, 1n],
      ]) {
        t.strictSame(await job.run(t, labelled(...index), options), []);
        if (compacts) await job.open().compact();
        t.strictSame((await job.open().results()).index, index);
      }
    }
  });

  test('a result that read its index is reused only there, after compact too', async (t, job) => {
    let calls = 0;
    const fn = (value: string, {index}: Context<number>): string => (calls++, value + index);
    for (const [input, total] of [
      ['abc', 3],
      ['bac', 5],
      ['abc', 5],
      ['bac', 5],
    ] as const) {
      const output = await safeMap([...input], fn, {checkpoint: job.open()});
      t.strictSame(
        output.values,
        [...input].map((value, index) => value + index),
      );
      t.equal(calls, total);
      await job.open().compact();
    }
  });

  test('failures lists the entries that are still failed', async (t, job) => {
    const failed = async (): Promise<unknown[]> => (await job.open().failures()).map(({cursor}) => cursor);
    await job.fail([...'abcd'], 'bcd', 'continue');
    await job.open().compact();
    const [{error, ...rest}] = await job.open().failures();
    t.strictSame(rest, {index: 1, cursor: 1, attempts: 1});
    t.ok(error instanceof Error);
    t.has(error, {name: 'RangeError', message: 'No b', code: 'E_NO', status: 503});
    t.strictSame(await failed(), [1, 2, 3]);
    await job.fail([...'dab'], 'd', 'continue');
    t.strictSame(await failed(), [0]);
    await job.run(t, [...'ab']);
    t.strictSame(await failed(), []);
  });

  test('forget makes those entries alone run again', async (t, job) => {
    await job.run(t, [...'abac']);
    const forgotten = await job.open().forget(async (result, index) => result === 'C' || index === 0);
    t.equal(forgotten, 2);
    t.equal(await job.view(t), '1B 2A');
    t.match(await job.open().status(), {total: 4, complete: false});
    await job.open().compact();
    t.strictSame(await job.run(t, [...'abac']), [...'ac']);
    t.strictSame(await job.run(t, [...'abac']), []);
  });

  test('a predicate that throws forgets nothing', async (t, job) => {
    await job.run(t, [...'ab']);
    const error = new Error('Undecided');
    t.equal(await rejection(job.open().forget((result) => result === 'A' || Promise.reject(error))), error);
    t.strictSame(await job.run(t, [...'ab']), []);
  });

  test('compact keeps other versions and absent rows', async (t, job) => {
    await job.run(t, [...'abc'], {version: 1});
    await job.run(t, [...'abc'], {version: 2});
    await job.run(t, [...'ca'], {version: 2});
    await job.open().compact();
    await job.open().compact();
    t.equal(await job.view(t), '0C 1A');
    t.strictSame(await job.open().status(), {...nothing, done: 2, total: 2, complete: true});
    t.strictSame(await job.run(t, [...'abc'], {version: 1}), []);
    t.strictSame(await job.run(t, [...'abc'], {version: 2}), []);
  });

  test('clear drops everything', async (t, job) => {
    await job.run(t, [...'ab'], {version: 1});
    await job.fail([...'ab'], 'b');
    await job.open().clear();
    t.strictSame(await job.open().status(), nothing);
    t.strictSame(await job.open().failures(), []);
    t.strictSame(await job.run(t, [...'ab'], {version: 1}), [...'ab']);
  });

  test('during a run, readers work and other writers are refused', async (t, job) => {
    const reached = deferred();
    const gate = deferred<string>();
    const fn = (value: string): unknown => (value === 'c' ? (reached.resolve(), gate.promise) : value.toUpperCase());
    const running = safeMap([...'abc'], fn, {checkpoint: job.open()});
    await reached.promise;
    t.equal(await job.view(t), '0A 1B');
    t.strictSame(await job.open().status(), {...nothing, done: 2, total: 3});
    const second = flaky<string>();
    for (const write of [
      () => safeMap(['x'], second, {checkpoint: job.open()}),
      () => job.open().forget(() => true),
      () => job.open().compact(),
      () => job.open().clear(),
    ]) {
      t.equal((await rejection<{code: string}>(write())).code, 'CHECKPOINT_LOCKED');
    }
    t.strictSame(second.calls, []);
    gate.resolve('C');
    await running;
    t.equal(await job.view(t), '0A 1B 2C');
  });

  test('a result is saved before it is delivered, and break frees the checkpoint', async (t, job) => {
    const upper = checkpointedMap((value: string) => value.toUpperCase(), {checkpoint: job.open()});
    for await (const [index, result] of entries([...'abcdef']).pipe(upper)) {
      t.equal((await job.open().results()).get(index), result);
      if (index === 2) break;
    }
    t.notOk((await job.run(t, [...'abcdef'])).some((value) => 'abc'.includes(value)));
  });

  test('a reader is undisturbed by compact and clear', async (t, job) => {
    // Large enough that the reader must come back to the store for more.
    const input = range(300).map((number) => `${number}`.padEnd(5000, '.'));
    await job.run(t, input.toReversed(), {concurrency: 50});
    await job.run(t, input);
    const reader = iterate(job.open().entries());
    const seen = [(await reader.next()).value as unknown];
    const [, during] = await Promise.all([job.open().compact(), job.open().results()]);
    t.ok(during.values.join() === input.join());
    await job.open().clear();
    await drain({[Symbol.asyncIterator]: () => reader}, seen);
    t.ok(seen.join() === [...input.entries()].join());
  });

  test('idempotency keys last as long as a result would be reused', async (t, job) => {
    const input = [...'aab'];
    const first = await job.keys(input, {throws: true});
    await job.open().compact();
    t.strictSame(await job.keys(input, {throws: true}), first);
    t.strictSame(await job.keys([...'baa']), [first[2], first[0], first[1]]);
    await job.open().forget((result) => result === 'b');
    const forgotten = await job.keys(input, {throws: true});
    await job.open().compact();
    t.strictSame(await job.keys(input), forgotten);
    await job.open().forget((result) => result === 'b');
    await job.open().compact();
    const all = [...first, ...forgotten, ...(await job.keys(input)), ...(await job.keys(input, {version: 2}))];
    await job.open().clear();
    all.push(...(await job.keys(input)));
    t.equal(all.length, 11);
    t.equal(new Set(all).size, 11);
  });

  test('odd results, labels and messages come back as they were', async (t, job) => {
    const texts = ['\0', 'a\ud800', '\udc00\ud800', '\u2028\u2029', '\r\n', '\\u0000', '\ufeff😀', '{"crc":"', "'; --"];
    const results = [...texts, {'\0': '\ud800'}, undefined, null, 0, '', false];
    const source = new Series(range(results.length), {index: results.map((_, at) => texts[at] ?? at)});
    await safeMap(source, (at) => results[at], {checkpoint: job.open()});
    await job.open().compact();
    const fn = flaky();
    t.strictSame((await safeMap(source, fn, {checkpoint: job.open()})).values, results);
    t.strictSame(fn.calls, []);
    t.strictSame((await job.open().results()).index, source.index);
    await rejection(safeMap(['x'], () => Promise.reject(new Error(texts.join())), {checkpoint: job.open()}));
    t.equal(((await job.open().failures())[0].error as Error).message, texts.join());
  });
}
