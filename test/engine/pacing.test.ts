import t from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap, toSeries} from '../../source/index.js';
import {deferred, drain, iterate, settle} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';

t.test('concurrency is the number of calls in flight, and defaults to 1', async (t) => {
  for (const [concurrency, expected] of [
    [undefined, 1],
    [3, 3],
    [Infinity, 10],
  ]) {
    let [running, most] = [0, 0];
    const fn = async (): Promise<void> => {
      most = Math.max(most, ++running);
      await settle();
      running--;
    };
    await safeMap(range(10), fn, {concurrency});
    t.equal(most, expected);
  }
});

for (const [ordered, expected] of [
  [true, [0, 1, 2]],
  [false, [2, 0, 1]],
] as const) {
  t.test(`ordered: ${ordered}`, async (t) => {
    const fn = gated();
    const run = toSeries(entries(range(3)).pipe(checkpointedMap(fn, {concurrency: 3, ordered})));
    await fn.finish(2, 0, 1);
    t.strictSame([(await run).index, (await run).values], [expected, expected]);
  });
}

for (const readAhead of [0, 5, undefined]) {
  t.test(`behind a slow entry, ${readAhead ?? '10,000'} later ones run and are saved`, async (t) => {
    const ahead = readAhead ?? 10_000;
    const [checkpoint, slow, full] = [new Checkpoint(), deferred<number>(), deferred()];
    const source = tracked(range(ahead + 20));
    const fn = (value: number): unknown => (value === ahead && full.resolve(), value === 0 ? slow.promise : value);
    const run = toSeries(entries(source).pipe(checkpointedMap(fn, {concurrency: 2, readAhead, checkpoint})));
    await full.promise;
    await settle();
    t.equal(source.read, ahead + 1);
    t.equal((await checkpoint.status()).done, ahead);
    slow.resolve(0);
    t.ok((await run).values.every((value, cursor) => value === cursor));
    t.equal((await run).length, ahead + 20);
  });
}

for (const concurrency of [1, 4]) {
  for (const kind of ['sync', 'async']) {
    t.test(`${kind} work stays within ${concurrency} of a busy consumer`, async (t) => {
      const fn = flaky();
      const mapper = kind === 'sync' ? fn : async (value: number) => fn(value);
      let most = 0;
      for await (const [index] of entries(range(12)).pipe(checkpointedMap<number, unknown>(mapper, {concurrency}))) {
        await settle();
        most = Math.max(most, fn.calls.length - (index + 1));
      }
      t.equal(most, concurrency);
    });
  }
}

t.test('the operator is lazy', async (t) => {
  const source = tracked([1]);
  const iterator = entries(source).pipe(checkpointedMap(flaky()))[Symbol.asyncIterator]();
  await settle();
  await iterator.return!();
  t.equal(source.opened, 0);
});

t.test('next can be called again before it has answered', async (t) => {
  const iterator = iterate(entries(tracked([7, 8])).pipe(checkpointedMap(flaky())));
  const steps = await Promise.all(range(3).map(() => iterator.next()));
  t.strictSame(
    steps.map(({value}) => value as unknown),
    [[0, 7], [1, 8], undefined],
  );
});

/** The most steps that `work` takes between turns of the event loop. A step lasts a millisecond or more. */
async function longestStretch(work: (step: () => number) => Promise<unknown>): Promise<number> {
  let [steps, longest] = [0, 0];
  const onTurn = (): void => {
    steps = 0;
    immediate = setImmediate(onTurn);
  };
  let immediate = setImmediate(onTurn);
  await work(() => {
    for (const end = performance.now() + 1; performance.now() < end;);
    longest = Math.max(longest, ++steps);
    return 0;
  });
  clearImmediate(immediate);
  return longest;
}

const busyRuns: Record<string, (step: () => number) => Promise<unknown>> = {
  'sync calls': (step) => safeMap(range(70), step),
  'async calls on a stream': (step) => drain(entries(tracked(range(70))).pipe(checkpointedMap(async () => step()))),
  'retries with no delay': (step) =>
    safeMap([0], (_, {attempt}) => (step(), attempt < 70 ? Promise.reject(new Error('Again')) : 0), {
      retry: {retries: 70, minTimeout: 0},
    }),
  async replays(step) {
    const operator = checkpointedMap(flaky(), {checkpoint: new Checkpoint()});
    await drain(entries(range(70)).pipe(operator));
    for await (const [index] of entries(range(70)).pipe(operator)) if (index >= 0) step();
  },
  async 'many short runs'(step) {
    for (const value of range(70)) await safeMap([value], step);
  },
};
for (const [name, work] of Object.entries(busyRuns)) {
  t.test(`${name} give the event loop its turns`, async (t) => {
    t.ok((await longestStretch(work)) <= 50);
  });
}
