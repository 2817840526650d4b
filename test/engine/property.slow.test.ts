import {join} from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import {Checkpoint} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {scenarios} from '../property/arbitraries.js';
import {playScenario} from '../property/scenario.js';
import {pausing} from '../property/service.js';
import {fakeClock} from '../support/clock.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);

// Run alone, a file would get 30 seconds, and not the 100 of .taprc. It must come before the fake clock.
t.setTimeout(100_000 * Number(process.env.SCALE ?? 1));

const clock = fakeClock(t, ['setTimeout', 'clearTimeout', 'performance']);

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

const folder = t.testdir();
let files = 0;

for (const [where, numRuns, makeCheckpoint] of [
  ['a named checkpoint', 200, () => new Checkpoint()],
  ['an unnamed job', 200, () => undefined],
  ['an asynchronous store', 100, () => new Checkpoint(new ArrayStore())],
  ['a file', 25, () => new Checkpoint(join(folder, `${files++}.checkpoint`))],
]) {
  t.test(`with ${where}, the output and the readers follow the model, and nothing is paid for twice`, (t) =>
    t.resolves(check(numRuns, makeCheckpoint)),
  );
}
