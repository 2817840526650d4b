import t from 'tap';
import {batched, Checkpoint, safeMap} from '../../source/index.js';
import {rejection, settle} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';

const onFailure = () => {};
const aborted = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve));
const fallsBack = (_, {signal}) => aborted(signal).then(() => null);
const saved = async (checkpoint) => [...(await checkpoint.results())];

t.test('a fallback that is returned after a timeout is a timeout', async (t) => {
  const time = fakeTime(t);
  for (const retry of [undefined, 2]) {
    for (const fn of [fallsBack, batched(async (values, context) => [await fallsBack(values, context)], {size: 1})]) {
      const checkpoint = new Checkpoint();
      t.match(await time.fail(safeMap([0], fn, {checkpoint, timeout: 100, retry, onFailure})), {code: 'TIMEOUT'});
      t.match(await checkpoint.status(), {done: 0, failed: 1});
    }
  }
});

t.test('what is returned after an abort stays pending, if the attempt read its signal', async (t) => {
  const asksAfterwards = (_, context) =>
    settle()
      .then(settle)
      .then(() => (context.signal.aborted ? 'half' : 'whole'));
  for (const fn of [fallsBack, asksAfterwards]) {
    for (const options of [{}, {retry: 2, timeout: 60_000}]) {
      const [checkpoint, controller] = [new Checkpoint(), new AbortController()];
      const run = rejection(safeMap([0], fn, {...options, checkpoint, signal: controller.signal}));
      await settle();
      controller.abort();
      await run;
      t.match(await checkpoint.status(), {done: 0, failed: 0});
    }
  }
});

t.test('a gentle stop cuts nothing off', async (t) => {
  const [checkpoint, stop] = [new Checkpoint(), new AbortController()];
  const fn = async (value, {signal}) => (stop.abort(), signal.throwIfAborted(), value);
  await rejection(safeMap([7, 8], fn, {checkpoint, stopSignal: stop.signal}));
  t.strictSame(await saved(checkpoint), [[0, 7]]);
});

for (const [when, options] of Object.entries({
  'its own timeout has stopped the run': {},
  'it was skipped': {onError: 'skip'},
  'another failure has ended its wait to retry': {retry: {minTimeout: 5000, shouldRetry: ({error}) => !error.isFatal}},
})) {
  t.test(`a late success that never read its signal is saved after ${when}`, async (t) => {
    const [time, checkpoint] = [fakeTime(t), new Checkpoint()];
    // The third call keeps the run open until 180 ms.
    const calls = {
      late: () => sleep(150, 'paid for'),
      quick: () => sleep(90, 'quick'),
      last: () => sleep(90, 'last'),
      fatal: () => sleep(20).then(() => Promise.reject(Object.assign(new Error('No'), {isFatal: true}))),
    };
    const names = ['late', 'quick', 'quick', 'last', 'fatal'];
    const given = {...options, checkpoint, timeout: 100, concurrency: 3, onFailure};
    await time.run(safeMap(names, (name) => calls[name](), given).catch(() => {}));
    t.strictSame((await saved(checkpoint))[0], [0, 'paid for']);
  });
}
