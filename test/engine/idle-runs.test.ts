import {execFile} from 'node:child_process';
import {fileURLToPath} from 'node:url';
import {promisify} from 'node:util';
import {skip} from 'ix/asynciterable/operators/skip';
import t from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap} from '../../source/index.js';
import {drain, iterate, rejection, settle} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range, tracked} from '../support/sources.js';

for (const stages of ['one', 'two']) {
  t.test(`an idle run of ${stages} stage(s) keeps no process alive, and an awaited one does`, async (t) => {
    const script = fileURLToPath(new URL('idle-run.mjs', import.meta.url));
    const {stdout} = await promisify(execFile)(process.execPath, [script, stages], {env: {}, timeout: 10_000});
    t.equal(stdout, '[0,0]\nretried\ntwice\n');
  });
}

t.test('a new run takes over from an idle one, once its running calls are saved', async (t) => {
  const [checkpoint, source, fn] = [new Checkpoint(), tracked(range(6)), gated()];
  const idle = iterate(entries(source).pipe(checkpointedMap(fn, {checkpoint, concurrency: 2})));
  void idle.next();
  await fn.finish(0);
  t.strictSame(fn.calls, [0, 1, 2]);
  fn.open();
  const next = safeMap(range(6), fn, {checkpoint});
  await fn.finish(1, 2);
  t.strictSame((await next).values, range(6));
  t.strictSame([fn.calls, source.closed], [[3, 4, 5], 1]);
  t.match(await rejection(idle.next()), {code: 'TAKEN_OVER'});
});

t.test('a pipeline that an ix operator left open can be iterated again', async (t) => {
  const [source, fn] = [tracked(range(6)), flaky()];
  const pipeline = entries(source).pipe(checkpointedMap(fn), skip(1));
  for await (const [index] of pipeline) if (index === 2) break;
  t.equal((await drain(pipeline)).length, 5);
  t.strictSame([fn.calls, source.closed], [range(6), 2]);
});

for (const kind of ['named', 'unnamed']) {
  t.test(`both ${kind} stages of an idle pipeline are taken over`, async (t) => {
    const [first, second] = [gated(), flaky()];
    const options = (): object => ({concurrency: 2, checkpoint: kind === 'named' ? new Checkpoint() : undefined});
    const pipeline = entries(range(5)).pipe(checkpointedMap(first, options()), checkpointedMap(second, options()));
    const idle = pipeline[Symbol.asyncIterator]();
    void idle.next();
    await first.finish(0);
    const started = first.calls;
    first.open();
    const again = drain(pipeline);
    await first.finish(...started.slice(1));
    t.equal((await again).length, 5);
    t.strictSame([[...started, ...first.calls], second.calls], [range(5), range(5)]);
    t.match(await rejection(idle.next()), {code: 'TAKEN_OVER'});
  });
}

t.test('the first stage of an idle pipeline is taken over by a run of its own', async (t) => {
  const [checkpoint, fn] = [new Checkpoint(), gated()];
  const pipeline = entries(range(3)).pipe(checkpointedMap(fn, {checkpoint}), checkpointedMap(flaky()));
  const idle = pipeline[Symbol.asyncIterator]();
  void idle.next();
  await fn.finish(0);
  fn.open();
  const next = safeMap(range(3), fn, {checkpoint});
  next.catch(() => {});
  await fn.finish(1);
  t.strictSame((await next).values, range(3));
  t.strictSame(fn.calls, [2]);
  await settle();
  t.match(await rejection(idle.next()), {code: 'TAKEN_OVER'});
});
