// Draws functions made of steps, and runs them with failures, timeouts, edits and compact in between.
import assert from 'node:assert/strict';
import {once} from 'node:events';
import fc from 'fast-check';
import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {fakeClock} from '../support/clock.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);
const clock = fakeClock(t, ['setTimeout', 'clearTimeout', 'performance']);

/** A part is some steps of one name: one after another, or all at once. */
const part = fc.record({
  name: fc.constantFrom('a', 'b'),
  times: fc.integer({min: 1, max: 3}),
  isParallel: fc.boolean(),
  isKeyed: fc.boolean(),
});
const run = fc.record({
  rows: fc.shuffledSubarray([0, 1, 2, 3, 4]),
  // By the number of the step that is started. A step that is `cut` returns half an answer once its signal aborts.
  faults: fc.dictionary(fc.nat(25).map(String), fc.constantFrom('throw', 'cut'), {maxKeys: 4}),
  edition: fc.nat(1),
  version: fc.constantFrom(undefined, undefined, 2),
  retries: fc.nat(2),
  concurrency: fc.constantFrom(1, 3),
  after: fc.constantFrom('nothing', 'compact', 'forget'),
});
const stories = fc.record({
  parts: fc.array(part, {minLength: 1, maxLength: 3}),
  runs: fc.array(run, {maxLength: 4}),
  isDurable: fc.boolean(),
});
const CALM = {rows: [0, 1, 2, 3, 4], faults: {}, edition: 0, retries: 0, concurrency: 2, after: 'nothing'};

/** An instance, so that its state is no part of the function's definition. */
class World {
  finished = new Set();
  repeated = [];
  hanging = 0;

  constructor(parts) {
    this.parts = parts;
  }

  /** What a step gives. It says all that the step may depend on. */
  valueOf(row, place, turn, edition) {
    return this.parts[place].isKeyed
      ? `${row} ${place}.${turn}`
      : `${row} ${place}.${turn} e${edition} v${this.run.version}`;
  }

  async work(value, context) {
    const fault = this.run.faults[this.started++];
    if (this.finished.has(value)) this.repeated.push(value);
    await new Promise(setImmediate);
    if (fault === 'throw') throw new Error('Planned');
    if (fault === 'cut') {
      this.hanging++;
      if (!context.signal.aborted) await once(context.signal, 'abort');
      this.hanging--;
      return 'half';
    }
    this.finished.add(value);
    return value;
  }

  async map(row, {step}, edition) {
    const values = [];
    for (const [place, {name, times, isParallel, isKeyed}] of this.parts.entries()) {
      const one = (turn) =>
        step(
          name,
          (context) => this.work(this.valueOf(row, place, turn, edition), context),
          isKeyed ? {key: [place, turn]} : undefined,
        );
      const turns = [...Array(times).keys()];
      if (!isParallel) for (const turn of turns) values.push(await one(turn));
      else values.push(...(await Promise.all(turns.map(one))));
    }
    return values;
  }

  expected(row, edition) {
    return this.parts.flatMap(({times}, place) =>
      [...Array(times).keys()].map((turn) => this.valueOf(row, place, turn, edition)),
    );
  }
}

/** Time passes only once nothing has happened for a while, so that only a step which waits for its signal times out. */
async function withTimePassing(promise, world) {
  let isOver = false;
  const end = () => (isOver = true);
  promise.then(end, end);
  while (!isOver) {
    const {started, hanging} = world;
    for (let turn = 0; turn < 100 && !isOver; turn++) await new Promise(setImmediate);
    if (!isOver && hanging > 0 && started === world.started && hanging === world.hanging) clock.next();
  }
  return promise;
}

async function play({parts, runs, isDurable}) {
  const world = new World(parts);
  const checkpoint = isDurable ? new Checkpoint(new ArrayStore()) : new Checkpoint();
  let before;
  for (const run of [...runs, CALM]) {
    const {rows, edition: EDITION, version, retries, concurrency} = run;
    Object.assign(world, {run, started: 0});
    // A rerun writes over the steps of an unfinished entry, so going back to an edition may do those again.
    if (EDITION !== before) for (const value of world.finished) if (value.includes(' e')) world.finished.delete(value);
    before = EDITION;
    const options = {
      checkpoint,
      version,
      concurrency,
      onChange: 'rerun',
      timeout: 100,
      retry: {retries, minTimeout: 0},
    };
    const fn = (row, context) => world.map(row, context, EDITION);
    const output = await withTimePassing(safeMap(rows, fn, {...options, onError: 'skip', onFailure() {}}), world);
    for (const [index, values] of output) assert.deepEqual(values, world.expected(rows[index], EDITION));
    assert.ok(run !== CALM || output.length === rows.length, 'a run with no trouble completes');
    assert.deepEqual(world.repeated, [], 'no saved step runs again');
    if (run.after === 'compact') await checkpoint.compact();
    if (run.after !== 'forget' || output.length === 0) continue;
    const row = rows[output.index[0]];
    await checkpoint.forget((_, index) => index === output.index[0]);
    for (const value of world.finished) if (value.startsWith(`${row} `)) world.finished.delete(value);
  }
}

t.test('whatever happens between runs, the output is right and no saved step runs again', (t) =>
  t.resolves(
    fc.assert(fc.asyncProperty(stories, play), {
      seed: Number(process.env.SEED ?? 20261219),
      numRuns: 60 * Number(process.env.SCALE ?? 1),
    }),
  ),
);
