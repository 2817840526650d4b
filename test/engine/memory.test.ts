import t from 'tap';
import {checkpointedMap, checkpoints, entries, safeMap} from '../../source/index.js';
import {deferred, drain, iterate, rejection, settle} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {survivors} from '../support/garbage.js';
import {flaky} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);
t.beforeEach(() => checkpoints.flush());

type Refs = Array<WeakRef<object>>;

function noted<Target extends object>(refs: Refs, target: Target): Target {
  refs.push(new WeakRef(target));
  return target;
}

function failingAt3(refs: Refs): (value: number) => object {
  return (value) => {
    if (value === 3) throw new Error('No');
    return noted(refs, {value});
  };
}

const unfinished: Record<string, (refs: Refs) => Promise<unknown>> = {
  failed: (refs) => rejection(safeMap(noted(refs, range(5)), noted(refs, failingAt3(refs)))),
  async broken(refs) {
    const pipeline = entries(noted(refs, tracked(range(5)))).pipe(checkpointedMap(noted(refs, failingAt3(refs))));
    for await (const [index] of pipeline) if (index === 1) break;
  },
  idle: (refs) => iterate(entries(noted(refs, range(5))).pipe(checkpointedMap(noted(refs, failingAt3(refs))))).next(),
};
for (const [name, start] of Object.entries(unfinished)) {
  t.test(`a job left ${name} goes with its source and function, once it is not the latest`, async (t) => {
    const refs: Refs = [];
    await start(refs).then(() => {});
    await rejection(safeMap(range(2), flaky(1)));
    t.ok(refs.length >= 3);
    t.equal(await survivors(refs), 0);
  });
}

t.test('the latest job keeps its results, until a flush', async (t) => {
  const refs: Refs = [];
  await rejection(safeMap(range(5), failingAt3(refs))).then(() => {});
  t.equal(await survivors(refs), 3);
  t.equal(checkpoints.results?.length, 3);
  checkpoints.flush();
  t.equal(await survivors(refs), 0);
});

t.test('a finished job keeps nothing, though its pipeline, function and signal live on', async (t) => {
  const refs: Refs = [];
  const {signal} = new AbortController();
  const pipeline = entries(range(3)).pipe(checkpointedMap(failingAt3(refs), {signal}));
  await drain(pipeline).then(() => {});
  t.equal(await survivors(refs), 0);
  t.equal((await drain(pipeline)).length, 3);
});

for (const retry of [undefined, 1]) {
  t.test(`a stalled call pins no result once its run is over, with retry: ${retry}`, async (t) => {
    const clock = fakeClock(t);
    const [refs, stalled] = [[] as Refs, deferred<object>()];
    const fn = (value: number): unknown => (value === 5 ? stalled.promise : noted(refs, {value}));
    await (async () => {
      const controller = new AbortController();
      const run = rejection(
        drain(entries(range(10)).pipe(checkpointedMap(fn, {concurrency: 2, retry, signal: controller.signal}))),
      );
      await settle();
      controller.abort();
      await clock.tickAsync(1000);
      await run;
    })();
    checkpoints.flush();
    t.equal(refs.length, 9);
    t.equal(await survivors(refs), 0);
    stalled.resolve({});
  });
}
