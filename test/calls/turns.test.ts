import t from 'tap';
import {batched, Checkpoint, checkpointedMap, entries, Limiter, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {api, httpError} from '../support/api.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';

const onFailure = () => {};

t.test("with a budget, a limiter's next call does not wait for a slow one to end", async (t) => {
  const time = fakeTime(t);
  const fn = api(() => sleep(10_000));
  const limiter = new Limiter({rateLimit: {limit: 1, interval: 100}});
  await time.run(safeMap(range(4), fn, {limiter, concurrency: 4, budget: {limit: 9}}));
  t.strictSame(fn.times, [0, 102, 204, 306]);
});

for (const limits of [{concurrency: 1}, {rateLimit: {limit: 2, interval: 100}}]) {
  t.test(`jobs take turns at a limiter of ${JSON.stringify(limits)}`, async (t) => {
    const [time, limiter, order] = [fakeTime(t), new Limiter(limits), [] as string[]];
    const job = (name: string) => safeMap(range(30), () => (order.push(name), sleep(10)), {limiter, concurrency: 8});
    await time.run(Promise.all([job('a'), job('b'), job('c')]));
    t.notMatch(order.join(''), /(.)\1{4}/);
  });
}

for (const [wait, done] of [
  [600, 6],
  [86_400, 4],
]) {
  t.test(`a call whose cost is being saved when its key must wait ${wait} s holds up no other key`, async (t) => {
    const time = fakeTime(t);
    const store = new ArrayStore();
    store.beforeAppend = () => sleep(10);
    const checkpoint = new Checkpoint(store);
    let onStart!: () => void;
    const started = new Promise<void>((resolve) => (onStart = resolve));
    async function* source() {
      yield 'a0';
      await started;
      yield* ['a1', 'b0', 'b1', 'b2', 'b3'];
    }
    const times = new Map<string, number>();
    const fn = async (name: string, {attempt}: {attempt: number}) => {
      times.set(name, performance.now());
      if (name !== 'a0' || attempt > 1) return name;
      onStart();
      await sleep(5);
      throw httpError(429, {'retry-after': String(wait)});
    };
    const limiter = new Limiter({by: (name: string) => name[0]});
    const limits = {limiter, concurrency: 2, budget: {limit: 99}, rateLimit: {limit: 2, interval: 100}};
    const {length} = await time.run(
      safeMap(source(), fn, {...limits, checkpoint, retry: 1, onError: 'skip', onFailure}),
    );
    t.equal(length, done);
    t.ok(times.get('b3')! < 2000, `${times.get('b3')}`);
    t.ok((times.get('a1') ?? Infinity) > wait * 1000);
    t.equal((await checkpoint.status()).spent, done + 1);
  });
}

t.test('batches stay whole while they wait on their key', async (t) => {
  const [time, sizes] = [fakeTime(t), [] as number[]];
  const fn = batched(async (values: number[]) => (sizes.push(values.length), values), {size: 10});
  const limiter = new Limiter({by: () => 'one', rateLimit: {limit: 1, interval: 100}});
  const stream = entries(range(100)).pipe(checkpointedMap(fn, {limiter, concurrency: 4, readAhead: 24}));
  await time.run(
    (async () => {
      for await (const entry of stream) void entry;
    })(),
  );
  t.strictSame(sizes, Array(10).fill(10));
});
