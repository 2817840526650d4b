import t from 'tap';
import {batched, Checkpoint, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {range} from '../support/sources.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
const quiet = {onFailure() {}};

/** An instance, so that what it records is no part of a definition. */
class Log {
  made = [];
  isDown = true;
  do = (what) => (this.made.push(what), what);
  take = () => this.made.splice(0).sort().join(' ');
  write(value) {
    if (this.isDown) throw new Error('The write failed');
    return value;
  }
}

for (const [name, make] of Object.entries({
  memory: () => new Checkpoint(),
  'a store': () => new Checkpoint(new ArrayStore()),
})) {
  t.test(`steps in sequence, in parallel and in a loop each run once, in ${name}`, async (t) => {
    const [checkpoint, log] = [make(), new Log()];
    const fn = async (row, {step, attempt}) => {
      const found = await step('search', () => log.do(`s${row}`));
      const keys = attempt % 2 ? ['a', 'b'] : ['b', 'a'];
      const answers = await Promise.all(keys.map((key) => step('ask', () => log.do(key + row), {key})));
      const turns = [];
      for (const turn of range(2)) turns.push(await step('turn', () => log.do(`t${turn}${row}`)));
      return log.write([found, answers[keys.indexOf('a')], ...turns].join());
    };
    const options = {...quiet, checkpoint, retry: {retries: 3, minTimeout: 0}, onError: 'continue', concurrency: 5};
    await rejection(safeMap(range(20), fn, options));
    await checkpoint.compact();
    log.isDown = false;
    t.strictSame(
      (await safeMap(range(20).reverse(), fn, options)).values,
      range(20)
        .reverse()
        .map((row) => `s${row},a${row},t0${row},t1${row}`),
    );
    t.strictSame([log.made.length, new Set(log.made).size], [100, 100]);
  });

  t.test(`only a step with a key outlasts a new version or a rerun, and forget drops it, in ${name}`, async (t) => {
    const [checkpoint, log] = [make(), new Log()];
    const run = async (MODEL, options) => {
      const fn = async ({id}, {step}) => [
        await step('fetch', () => log.do(`keyed${id}`), {key: null}),
        await step('ask', () => log.do(`plain${id}`)),
        MODEL,
      ];
      await safeMap([{id: 0}, {id: 1}], fn, {checkpoint, ...options});
      await checkpoint.compact();
      return log.take();
    };
    t.equal(await run('a'), 'keyed0 keyed1 plain0 plain1');
    t.equal(await run('b', {onChange: 'rerun'}), 'plain0 plain1');
    t.equal(await run('b', {version: 2}), 'plain0 plain1');
    await checkpoint.forget((_, index) => index === 1);
    t.equal(await run('b', {version: 2}), 'keyed1 plain1');
    t.equal(await run('b', {args: 'other'}), 'keyed0 keyed1 plain0 plain1');
  });
}

t.test("a failed entry's steps are stale after an edit, and go with forgetFailures", async (t) => {
  const [checkpoint, log] = [new Checkpoint(new ArrayStore()), new Log()];
  const keys = new Log();
  const run = (MODEL, options) => {
    const fn = async (_, {step}) =>
      log.write(await step('ask', ({idempotencyKey}) => (keys.do(idempotencyKey), log.do(MODEL))));
    return safeMap([0], fn, {...quiet, checkpoint, onError: 'skip', ...options});
  };
  await run('a');
  await run('b', {onChange: 'rerun'});
  await checkpoint.forgetFailures();
  await run('b');
  t.strictSame([log.take(), new Set(keys.made).size], ['a b b', 3]);
  log.isDown = false;
  warnings.length = 0;
  for (let again = 0; again < 2; again++) t.strictSame((await run('c')).values, ['b']);
  t.equal(withCode(warnings, 'FUNCTION_CHANGED').length, 2, 'a result that was made from a stale step is stale');
  t.strictSame((await run('c', {onChange: 'rerun'})).values, ['c']);
});

t.test('a step that read the index holds only there', async (t) => {
  const [checkpoint, log] = [new Checkpoint(), new Log()];
  const fn = async (letter, context) => log.write(await context.step('label', () => letter + context.index));
  await rejection(safeMap(['a'], fn, {...quiet, checkpoint}));
  log.isDown = false;
  t.strictSame((await safeMap(['b', 'a'], fn, {checkpoint})).values, ['b0', 'a1']);
});

t.test('after a timeout, a step that read its signal is not saved, one that did not is, and none starts', async (t) => {
  const [time, log] = [fakeTime(t), new Log()];
  const fn = async (_, {step, attempt}) => {
    const cut = ({signal}) => sleep(attempt === 1 ? 150 : 0).then(() => (signal.aborted ? 'half' : 'whole'));
    const steps = [step('cut', cut), step('deaf', () => sleep(150, log.do('deaf')))];
    return [...(await Promise.all(steps)), await step('last', () => log.do('last'))];
  };
  const {values} = await time.run(safeMap([0], fn, {timeout: 100, retry: {minTimeout: 200, randomize: false}}));
  t.strictSame([values, log.take()], [[['whole', 'deaf', 'last']], 'deaf last']);
});

t.test('bad use is refused by name, and a batch has no step', async (t) => {
  const checkpoint = new Checkpoint(new ArrayStore());
  const fails = (...given) => rejection(safeMap([0], (_, {step}) => step(...given), {...quiet, checkpoint}));
  t.match(await fails(String), {code: 'INVALID_OPTION', message: /`name`/});
  t.match(await fails('a', String, {key: undefined}), {message: /`key`/});
  t.match(await fails('a', String, {key: new Log()}), {message: /`key`.*plain data/});
  t.match(await fails('a', () => new Log()), {code: 'UNSTORABLE_RESULT', message: /the step a at index 0/});
  t.strictSame(
    (
      await safeMap(
        [0],
        batched((_, context) => ['step' in context], {size: 1}),
      )
    ).values,
    [false],
  );
});
