import {setImmediate} from 'node:timers/promises';
import t from 'tap';
import {Checkpoint, plan, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {fakeTime, sleep} from '../support/clock.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);

/** An instance, so that what it records is no part of a definition. */
class Service {
  calls = [];
  isDown = true;
  ask = (what) => (this.calls.push(what), what);
  check() {
    if (this.isDown) throw new Error('It is down');
  }
}

for (const [name, make] of Object.entries({
  memory: () => new Checkpoint(),
  'a store': () => new Checkpoint(new ArrayStore()),
})) {
  async function failThenResume(service: Service, fn) {
    const options = {checkpoint: make(), onFailure() {}};
    await rejection(safeMap(['row'], fn, options));
    service.isDown = false;
    return (await safeMap(['row'], fn, options)).values[0];
  }

  t.test(`a step inside a saved one does not answer for a later step of its name, in ${name}`, async (t) => {
    const service = new Service();
    const result = await failThenResume(service, async (_, {step}) => {
      const answers = [];
      for (const topic of ['a', 'b']) {
        const research = async () => {
          await setImmediate();
          const answer = await step('ask', () => service.ask(topic));
          if (topic === 'b') service.check();
          return answer;
        };
        answers.push(await step('research', research));
      }
      return [...answers, await step('ask', () => service.ask('c'))];
    });
    t.strictSame(result, ['a', 'b', 'c']);
    t.strictSame(service.calls, ['a', 'b', 'c']);
  });

  t.test(`a step's result comes back as it was saved, in ${name}`, async (t) => {
    const service = new Service();
    const options = {checkpoint: make(), onFailure() {}};
    const fn = async (_, {step}) => {
      const messages = await step('search', () => [new Date(0), undefined]);
      await step('write', () => {});
      messages.push('question');
      service.check();
      return messages;
    };
    for (let run = 0; run < 2; run++) await rejection(safeMap(['row'], fn, options));
    service.isDown = false;
    t.strictSame((await safeMap(['row'], fn, options)).values, [[new Date(0), undefined, 'question']]);
  });

  t.test(`forgetting an entry drops keyed steps that its latest version never reached, in ${name}`, async (t) => {
    const [service, checkpoint] = [new Service(), make()];
    const fn = async (row, {step}) => (service.check(), step('fetch', () => service.ask(row), {key: row}));
    const run = (version: number, isDown: boolean) => {
      service.isDown = isDown;
      return safeMap(['row'], fn, {checkpoint, version, onFailure() {}});
    };
    await run(1, false);
    await rejection(run(2, true));
    t.equal(await checkpoint.forgetFailures(), 1);
    await run(2, false);
    t.strictSame(service.calls, ['row', 'row']);
  });

  for (const forget of ['forget', 'forgetFailures'] as const) {
    t.test(`${forget} drops keyed steps that were saved after the entry's own outcome, in ${name}`, async (t) => {
      const [service, checkpoint] = [new Service(), make()];
      const fetching = async (row, {step}) => step('fetch', () => service.ask(row), {key: row});
      const plain = (row) => (forget === 'forget' || service.check(), row);
      const options = {checkpoint, onChange: 'ignore', onError: 'skip', retryFailed: false, onFailure() {}} as const;
      await safeMap(['row'], plain, {...options, version: 1});
      await safeMap(['row'], fetching, {...options, version: 2});
      await safeMap(['row'], plain, {...options, version: 1});
      t.equal(await checkpoint[forget](() => true), 1);
      await safeMap(['row'], fetching, {...options, version: 1});
      t.strictSame(service.calls, ['row', 'row']);
    });
  }

  t.test(`forgetting an entry that took a copy under dedupe drops its own keyed steps, in ${name}`, async (t) => {
    const [service, checkpoint] = [new Service(), make()];
    const fn = async (row, {step}) => step('fetch', () => service.ask(row), {key: row});
    await safeMap(['row', 'row'], fn, {checkpoint, version: 1});
    await safeMap(['row', 'row'], fn, {checkpoint, version: 2, dedupe: true});
    await checkpoint.forget((_, index) => index === 1);
    await safeMap(['row', 'row'], fn, {checkpoint, version: 2, dedupe: true});
    t.equal(service.calls.length, 3);
  });
}

t.test('keyed steps under a version ask `key` once for each entry', async (t) => {
  const [service, checkpoint] = [new Service(), new Checkpoint()];
  const fn = async (row, {step}) => step('fetch', () => row, {key: row});
  for (let run = 0; run < 2; run++) await safeMap(['a', 'b'], fn, {checkpoint, version: 1, key: service.ask});
  t.strictSame(service.calls, ['a', 'b', 'a', 'b']);
});

t.test('keyed steps outlast a new version, though the function changes `args`', async (t) => {
  const [service, checkpoint] = [new Service(), new Checkpoint()];
  const fn = async (row, {step, args}) => (args.seen++, step('fetch', () => service.ask(row), {key: row}));
  for (const version of [1, 2]) await safeMap(['a', 'b'], fn, {checkpoint, version, args: {seen: 0}});
  t.strictSame(service.calls, ['a', 'b']);
});

t.test('memory keeps a result that is not plain data by reference', async (t) => {
  const [service, checkpoint] = [new Service(), new Checkpoint()];
  const fn = async (_, {step}) => step('connect', () => service.ask(service), {key: null});
  for (const version of [1, 2]) t.equal((await safeMap(['row'], fn, {checkpoint, version})).values[0], service);
  t.equal(service.calls.length, 1);
});

t.test('when two attempts end one step together, later steps are built on the result that is saved', async (t) => {
  const checkpoint = new Checkpoint(new ArrayStore());
  const service = new Service();
  const answers = [];
  const fn = async (_, {step, attempt}) => {
    const draft = await step('draft', () => {
      const answer = new Promise((resolve) => answers.push(() => resolve(attempt)));
      if (answers.length === 2) void sleep(1).then(() => answers.toReversed().forEach((give) => give()));
      return answer;
    });
    const review = await step('review', () => draft);
    if (attempt < 3) service.check();
    return [draft, review];
  };
  const {values} = await fakeTime(t).run(safeMap(['row'], fn, {checkpoint, timeout: 1000, retry: 2}));
  t.strictSame(values, [[2, 2]]);
});

for (const [name, make] of Object.entries({
  memory: () => new Checkpoint(),
  'a store': () => new Checkpoint(new ArrayStore()),
})) {
  const writer =
    (prompt: string, service: Service, failsAfter: Service) =>
    async (_, {step}) => {
      const draft = await step('draft', () => prompt);
      service.check();
      const polished = await step('polish', () => `${prompt} polishes ${draft}`);
      failsAfter.check();
      return polished;
    };

  t.test(`a step that is built on a stale one is stale too, in ${name}`, async (t) => {
    const [first, second, options] = [new Service(), new Service(), {checkpoint: make(), onFailure() {}}];
    await rejection(safeMap(['row'], writer('old', first, second), options));
    first.isDown = false;
    await rejection(safeMap(['row'], writer('new', first, second), options));
    second.isDown = false;
    await options.checkpoint.compact();
    const {values} = await safeMap(['row'], writer('new', first, second), {...options, onChange: 'rerun'});
    t.strictSame(values, ['new polishes new']);
  });

  for (const prompt of ['old', 'new']) {
    t.test(`the work of two definitions is stale for the ${prompt} one, in ${name}`, async (t) => {
      const [service, options] = [new Service(), {checkpoint: make(), onFailure() {}}];
      const run = (prompt, onChange?) => safeMap(['row'], writer(prompt, service, service), {...options, onChange});
      await rejection(run('old'));
      service.isDown = false;
      t.strictSame((await run('new')).values, ['new polishes old']);
      await options.checkpoint.compact();
      t.has(await plan(['row'], writer(prompt, service, service), options), {stale: 1});
      t.strictSame((await run(prompt, 'rerun')).values, [`${prompt} polishes ${prompt}`]);
    });
  }
}

for (const more of [{retry: 3}, {onError: 'stop'}, {onError: 'skip'}]) {
  t.test(`steps beside one that fails are paid for once, with ${JSON.stringify(more)}`, async (t) => {
    const [service, clock] = [new Service(), fakeTime(t)];
    const slowly = (what) => (service.ask(what), sleep(60_000).then(() => what));
    const failOnce = () =>
      service.calls.includes('quick') ? 'quick' : Promise.reject(new Error(service.ask('quick')));
    const fn = (_, {step}) =>
      Promise.all([
        step('quick', failOnce),
        step('slow', () => slowly('slow')).then(() => step('next', () => slowly('next'))),
      ]);
    const options = {checkpoint: new Checkpoint(new ArrayStore()), onFailure() {}, ...more};
    await clock.run(safeMap(['row'], fn, options).catch(() => {}));
    t.strictSame((await clock.run(safeMap(['row'], fn, options))).values, [['quick', 'next']]);
    t.strictSame(service.calls, ['quick', 'slow', 'next']);
  });
}

t.test('a timeout ends the wait for a step beside one that has failed', async (t) => {
  const fn = (_, {step}) =>
    Promise.all([step('quick', () => new Service().check()), step('stuck', () => new Promise(() => {}))]);
  const run = rejection(safeMap(['row'], fn, {checkpoint: false, timeout: 1000, onFailure() {}}));
  t.has(await fakeTime(t).run(run), {code: 'TIMEOUT'});
});

t.test('a saved step does not use the budget again', async (t) => {
  const [service, checkpoint] = [new Service(), new Checkpoint(new ArrayStore())];
  const fn = async (row, {step, charge}) => {
    await step('ask', () => (charge({usd: 1}), service.ask(row)));
    service.check();
    return row;
  };
  const options = {checkpoint, onError: 'skip', onFailure() {}, budget: {limit: 5, unit: 'usd'}};
  await safeMap([1, 2, 3, 4], fn, options);
  service.isDown = false;
  t.strictSame((await safeMap([1, 2, 3, 4], fn, options)).values, [1, 2, 3, 4]);
  t.has(await checkpoint.status(), {spent: 4, usage: {usd: 4}});
});
