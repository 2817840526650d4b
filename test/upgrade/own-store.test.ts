import t from 'tap';
import {Checkpoint, safeMap, type OpenStore} from '../../source/index.js';
import {Service, WORDS} from '../fixtures/format-1-jobs/job.mjs';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {checkSurvivor, checkUpgrade, JOBS, linesOf, readFixture, type Copy, type Job} from './jobs.js';

/** Calls `onStep` before and after each write, and for each group of a replacement. */
class SteppedStore extends ArrayStore {
  onStep = (): void => {};

  override async open(access: 'read' | 'write'): Promise<OpenStore> {
    const open = await super.open(access);
    const {onStep} = this;
    async function around<Answer>(write: () => Answer): Promise<Awaited<Answer>> {
      onStep();
      const answer = await write();
      onStep();
      return answer;
    }
    async function* stepped(groups: AsyncIterable<string[]>): AsyncGenerator<string[]> {
      for await (const group of groups) yield around(() => group);
    }
    return {
      ...open,
      append: (lines) => around(() => open.append(lines)),
      replace: (groups) => around(() => open.replace(stepped(groups))),
    };
  }
}

function copyOf(job: Job, lines = linesOf(readFixture(`${job.name}.checkpoint`))): Copy & {store: SteppedStore} {
  const store = Object.assign(new SteppedStore(), {lines});
  return {job, from: 'file', store, checkpoint: new Checkpoint(store), lines: () => store.lines};
}

for (const job of JOBS) {
  t.test(`the ${job.name} job is upgraded by its first run`, (t) => checkUpgrade(t, copyOf(job)));
}

for (const job of JOBS.slice(1)) {
  t.test(`the ${job.name} job survives a kill or a fault at any step of its upgrade`, async (t) => {
    const {version} = job;
    const {store, checkpoint} = copyOf(job);
    const service = new Service('new');
    const states: string[][] = [];
    store.onStep = () => void (service.calls.length === 0 && states.push([...store.lines]));
    await safeMap(WORDS, service.ask, {checkpoint, version});
    const formats: number[] = [];
    for (const lines of states) formats.push(await checkSurvivor(t, copyOf(job, lines)));
    t.match(formats.join(''), /^1{3,}2+$/);

    for (let step = 0; step <= formats.indexOf(2); step++) {
      const copy = copyOf(job);
      let steps = 0;
      copy.store.onStep = () => {
        if (steps++ === step) throw new Error('Out of order');
      };
      const error = await rejection(safeMap(WORDS, new Service('new').ask, {checkpoint: copy.checkpoint, version}));
      t.match(error.message, /Out of order/);
      t.equal(copy.store.openCount, 0, 'the store is closed');
      t.equal(await checkSurvivor(t, copy), formats[step]);
    }
  });
}
