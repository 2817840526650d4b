import t from 'tap';
import {Checkpoint, safeMap, type Progress} from '../../source/index.js';
import {api, FORMS, httpError, numberIn, refuse} from '../support/api.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

function listener(): {reports: Progress[]; onProgress: (progress: Progress) => unknown} {
  const reports: Progress[] = [];
  return {reports, onProgress: (progress) => reports.push(progress)};
}

for (const [name, map] of Object.entries(FORMS)) {
  t.test(`in ${name}, rate and ETA leave out replays`, async (t) => {
    const [time, checkpoint, {reports, onProgress}] = [fakeTime(t), new Checkpoint(), listener()];
    const fn = (entry: unknown): unknown => (numberIn(entry) < 50 ? 0 : sleep(400));
    await map(range(50), fn, {checkpoint});
    await time.run(map(range(54), fn, {checkpoint, onProgress}));
    const same = {reused: 50, failed: 0, total: 54};
    t.strictSame(reports[0], {...same, done: 50, running: 1, rate: 0, eta: undefined});
    t.strictSame(reports[1], {...same, done: 51, running: 1, rate: 2, eta: 1.5});
    t.strictSame(reports.at(-1), {...same, done: 54, running: 0, rate: 2.5, eta: 0});
  });
}

t.test('reports are throttled, and the last comes at the end of a failed run too', async (t) => {
  const [time, {reports, onProgress}] = [fakeTime(t), listener()];
  const fn = api((value) => (value === 95 ? Promise.reject(new Error('Down')) : sleep(10)));
  await time.fail(safeMap(range(100), fn, {onProgress, onFailure() {}}));
  await time.advance(1000);
  t.equal(reports.length, 10);
  t.match(reports.at(-1), {done: 95, failed: 1, running: 0, total: 100});
});

t.test('the total of a stream is unknown until it ends, unless it is given', async (t) => {
  const time = fakeTime(t);
  for (const total of [undefined, 3, 7]) {
    const {reports, onProgress} = listener();
    await time.run(safeMap(tracked(range(3)), () => sleep(150), {onProgress, total}));
    t.strictSame([reports[0].total, reports.at(-1)!.total], [total, 3]);
  }
});

t.test('a pause is shown while it lasts', async (t) => {
  const [time, {reports, onProgress}] = [fakeTime(t), listener()];
  await time.run(safeMap([0], api(refuse(httpError(429, {'retry-after-ms': '350'}))), {onProgress, retry: 0}));
  t.strictSame(
    reports.map(({pausedFor}) => pausedFor),
    [0.25, 0.15, 0.05, undefined],
  );
});

t.test('a listener that throws or rejects loses no result', async (t) => {
  const [time, warnings] = [fakeTime(t), captureWarnings(t)];
  for (const onProgress of [() => JSON.parse('') as unknown, () => Promise.reject(new Error('Oops'))])
    t.strictSame((await time.run(safeMap(range(3), (value) => sleep(150, value), {onProgress}))).values, range(3));
  t.equal(warnings.length, 2);
});

t.test('off a terminal, progress is a plain line now and then', async (t) => {
  const time = fakeTime(t);
  t.intercept(process.stderr, 'isTTY', {value: false});
  const writes = t.capture(process.stderr, 'write', () => true);
  await time.run(safeMap(range(12), () => sleep(1000), {progress: true}));
  t.strictSame(writes.args().flat(), [
    '0/12  0 reused  0 failed  0.0/s\n',
    '5/12  0 reused  0 failed  1.0/s  ETA 8s\n',
    '10/12  0 reused  0 failed  1.0/s  ETA 3s\n',
    '12/12  0 reused  0 failed  1.0/s\n',
  ]);
});
