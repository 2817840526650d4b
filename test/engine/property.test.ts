import {join} from 'node:path';
import FakeTimers from '@sinonjs/fake-timers';
import fc from 'fast-check';
import t from 'tap';
import {Checkpoint} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {scenarios} from '../property/arbitraries.js';
import {playScenario} from '../property/scenario.js';
import {pausing} from '../property/service.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);

const clock = FakeTimers.install({toFake: ['setTimeout', 'clearTimeout', 'performance']});
t.teardown(() => clock.uninstall());

/** Jumps to the next timer whenever the story has stood still for a few turns, as when it waits on a limit. */
async function withTimePassing(story) {
  let isOver = false;
  const end = () => (isOver = true);
  story.then(end, end);
  while (!isOver) {
    for (let turn = 0; turn < 12 && !isOver; turn++) await new Promise(setImmediate);
    if (!isOver && pausing === 0) clock.next();
  }
  return story;
}

const check = (numRuns, makeCheckpoint) =>
  fc.assert(
    fc.asyncProperty(scenarios, (scenario) => withTimePassing(playScenario(scenario, makeCheckpoint(), warnings))),
    {seed: Number(process.env.SEED ?? 20261218), numRuns: numRuns * Number(process.env.SCALE ?? 1)},
  );

t.test(
  'whatever happens between runs, the output and the readers follow the model, and nothing is paid for twice',
  async (t) => {
    await t.resolves(
      check(200, () => new Checkpoint()),
      'with a named checkpoint',
    );
    await t.resolves(
      check(200, () => undefined),
      'with an unnamed job',
    );
    await t.resolves(
      check(100, () => new Checkpoint(new ArrayStore())),
      'with an asynchronous store',
    );
    const folder = t.testdir();
    let files = 0;
    await t.resolves(
      check(25, () => new Checkpoint(join(folder, `${files++}.checkpoint`))),
      'with a file',
    );
  },
);
