import {setImmediate} from 'node:timers/promises';
import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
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
}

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
