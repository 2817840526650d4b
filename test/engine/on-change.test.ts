import t from 'tap';
import {Checkpoint, plan, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
const changes = () => withCode(warnings.splice(0), 'FUNCTION_CHANGED').map(({message}) => message);

/** An instance, so that what it records is no part of a definition. */
class Job {
  store = new ArrayStore();
  checkpoint = new Checkpoint(this.store);
  calls = [];
  keys = [];
  failsAt = undefined;

  call(value, context) {
    this.calls.push(value);
    this.keys.push(context.idempotencyKey);
    if (value === this.failsAt) throw new Error('No');
  }

  /** Gives the results, and the values that were called. */
  async run(MODEL, options = {}, input = 'abc') {
    this.calls = [];
    const given = {checkpoint: this.checkpoint, onFailure() {}, ...options};
    const {values} = await safeMap([...input], mapper(this, MODEL), given);
    return `${values.join(' ')} / ${this.calls.join('')}`;
  }
}
const mapper = (job, MODEL) => (value, context) => (job.call(value, context), value + MODEL);
const rerun = {onChange: 'rerun'};

t.test('every run that reuses stale results names the change and the choices, after compact too', async (t) => {
  const job = new Job();
  await job.run(1, {}, 'ab');
  for (const called of ['c', '']) {
    let last;
    t.equal(await job.run(2, {onProgress: (progress) => (last = progress)}), `a1 b1 c2 / ${called}`);
    t.match(changes(), {length: 1, 0: /`MODEL`.*'rerun'.*'ignore'/});
    t.equal(last.stale, 2);
    await job.checkpoint.compact();
  }
  t.equal(await job.run(2, {onChange: 'ignore'}), 'a1 b1 c2 / ');
  t.strictSame(changes(), []);
});

t.test('rerun calls them again, resumes after a failure, and is undone for free', async (t) => {
  const job = new Job();
  await job.run(1);
  job.failsAt = 'b';
  await rejection(job.run(2, rerun));
  t.match(changes(), [/`MODEL`.*called again/]);
  t.strictSame((await job.checkpoint.results()).values, ['a2']);
  job.failsAt = undefined;
  t.equal(await job.run(2, rerun), 'a2 b2 c2 / bc');
  await job.checkpoint.compact();
  changes();
  t.strictSame(
    [await job.run(1), await job.run(2), await job.run(1, rerun)],
    ['a1 b1 c1 / ', 'a2 b2 c2 / ', 'a1 b1 c1 / '],
  );
  t.strictSame(changes(), []);
});

t.test('a rerun never sends the idempotency key of another definition', async (t) => {
  const job = Object.assign(new Job(), {failsAt: 'a'});
  for (const model of [1, 2, 2, 3]) await rejection(job.run(model, rerun));
  t.strictSame(
    job.keys.map((key) => job.keys.indexOf(key)),
    [0, 1, 1, 3],
  );
});

t.test('plan counts stale results, by a function or else by the latest run', async (t) => {
  const job = new Job();
  const {checkpoint} = job;
  await job.run(1);
  const same = {total: 3, reused: 3, pending: 0, failed: 0, cost: 0};
  t.strictSame(await plan([...'abc'], {checkpoint}), same);
  t.strictSame(await plan([...'abc'], mapper(job, 2), {checkpoint}), {...same, stale: 3});
  await job.run(2);
  t.strictSame(await plan([...'abc'], {checkpoint, ...rerun}), {...same, reused: 0, pending: 3, cost: 3, stale: 3});
  changes();
});

t.test('a forgotten entry runs again, though another definition has a result for it', async (t) => {
  const job = new Job();
  await job.run(1);
  await job.run(2, rerun);
  await job.checkpoint.forget((result) => result === 'b2');
  t.equal(await job.run(3), 'a2 b3 c2 / b');
  t.equal(await job.run(1), 'a1 b1 c1 / ');
  changes();
});

t.test('a copy that dedupe makes of a stale result is stale', async (t) => {
  const job = new Job();
  await job.run(1, {dedupe: true}, 'a');
  await job.run(2, {dedupe: true}, 'aa');
  t.equal(await job.run(2, {dedupe: true, ...rerun}, 'aa'), 'a2 a2 / a');
  changes();
});

t.test('results whose definition was lost to damage are stale', async (t) => {
  const job = new Job();
  await job.run(1);
  job.store.lines = job.store.lines.map((line) => line.replace('"definition"', '"damaged"'));
  await job.run(2);
  t.match(changes(), [/damaged/]);
});

t.test('a checkpoint holds no captured value, and shares no digest with another', async (t) => {
  const [first, second] = [new Job(), new Job()];
  const definitions = [];
  for (const job of [first, second]) {
    job.failsAt = 'a';
    await rejection(job.run('private words'));
    t.notMatch(job.store.lines.join(), /private words/);
    definitions.push(JSON.parse(job.store.lines.find((line) => line.includes('"definition"'))));
  }
  t.not(definitions[0].captures.MODEL, definitions[1].captures.MODEL);
});

t.test("compact keeps a rerun's idempotency key", async (t) => {
  const job = Object.assign(new Job(), {failsAt: 'a'});
  for (const model of [1, 2, 2]) {
    await rejection(job.run(model, rerun));
    await job.checkpoint.compact();
  }
  t.strictSame(
    job.keys.map((key) => job.keys.indexOf(key)),
    [0, 1, 1],
  );
});

t.test('an entry that is forgotten out of view runs again too', async (t) => {
  const job = new Job();
  await job.run(1);
  await job.run(2, rerun);
  await job.run(2, {}, 'a');
  await job.checkpoint.forget((result) => result === 'c2', {all: true});
  t.equal(await job.run(2), 'a2 b2 c2 / c');
});

t.test('with dedupe, undoing an edit costs nothing for an equal entry that was added since', async (t) => {
  const job = new Job();
  const options = {dedupe: true, ...rerun};
  await job.run(1, options, 'a');
  await job.run(2, options, 'aa');
  t.equal(await job.run(1, options, 'aa'), 'a1 a1 / ');
});
