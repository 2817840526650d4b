import t, {type Test} from 'tap';
import {Limiter, safeMap, type Options} from '../../source/index.js';
import {api, httpError} from '../support/api.js';
import {fakeTime, sleep} from '../support/clock.js';
import {nameOf, Service, timeAtLimit, type Shape} from '../support/hidden-limits.mjs';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);
const USUAL = {answers: '100 to 300 ms', entries: 1000} as const;
const REFUSAL = httpError(429);

/** Answers reach the client in bunches, every `travel` ms. */
type Setting = Options & {jobs?: number; travel?: number};

/** Runs jobs that share the entries and one service. `choices` are what progress showed as the concurrency. */
async function run(t: Test, shape: Shape, {jobs = 1, travel = 0, ...options}: Setting = {}) {
  const time = fakeTime(t);
  const service = new Service(shape);
  const choices: number[] = [];
  async function call(value: number): Promise<number> {
    const ms = service.admit(performance.now());
    await sleep(ms ?? 2);
    if (ms !== undefined) service.running--;
    if (travel) await sleep(travel - (performance.now() % travel));
    if (ms === undefined) throw REFUSAL;
    return value;
  }
  const values = range(shape.entries / jobs);
  const map = () =>
    safeMap(values, call, {...options, concurrency: 'auto', onProgress: (now) => void choices.push(now.concurrency!)});
  for (const results of await time.run(Promise.all(range(jobs).map(map))))
    t.equal(results.values.join(), values.join());
  const usualChoice = choices.sort((a, b) => a - b)[choices.length >> 1];
  return {service, choices, usualChoice, share: timeAtLimit(shape) / performance.now()};
}

function meetsTarget(t: Test, {service: {accepted, refused}, share}: Awaited<ReturnType<typeof run>>): void {
  const refusedShare = refused / (refused + accepted);
  t.ok(share >= 0.85, `it reached ${share.toFixed(3)} of the limit`);
  t.ok(refusedShare <= 0.05, `${refusedShare.toFixed(3)} of its requests were refused`);
}

const SHAPES: Shape[] = [
  {...USUAL, kind: 'cap', limit: 2, entries: 300},
  {...USUAL, kind: 'cap', limit: 50, answers: '5 s', entries: 1500},
  {...USUAL, kind: 'cap', limit: 20, answers: '5 ms to 5 s'},
  {...USUAL, kind: 'cap', limit: 20, change: 0.5},
  {...USUAL, kind: 'cap', limit: 10, change: 2},
  {...USUAL, kind: 'bucket', limit: 20, burst: 2, answers: '5 ms to 5 s'},
  {...USUAL, kind: 'bucket', limit: 2, burst: 1, answers: '5 s'},
  {...USUAL, kind: 'bucket', limit: 20, burst: 20, answers: '50 ms, then 2 s'},
  {...USUAL, kind: 'bucket', limit: 40, burst: 10, change: 0.5, answers: '5 ms'},
  {...USUAL, kind: 'bucket', limit: 10, burst: 10, change: 2},
  {...USUAL, kind: 'window', limit: 50, interval: 1000},
  {...USUAL, kind: 'window', limit: 200, interval: 60_000},
];

for (const shape of SHAPES)
  t.test(`it finds a limit: ${nameOf(shape)}, with answers of ${shape.answers}`, async (t) => {
    meetsTarget(t, await run(t, shape));
  });

t.test('it keeps to a cap when answers are slow to travel back', async (t) => {
  meetsTarget(t, await run(t, {...USUAL, kind: 'cap', limit: 20, change: 0.5, entries: 2000}, {travel: 10}));
});

t.test('progress shows the cap that it found', async (t) => {
  const outcome = await run(t, {...USUAL, kind: 'cap', limit: 4, entries: 400});
  meetsTarget(t, outcome);
  t.equal(outcome.usualChoice, 4);
});

t.test('it goes below one call at a time', async (t) => {
  const outcome = await run(t, {...USUAL, kind: 'bucket', limit: 0.5, burst: 1, entries: 500});
  meetsTarget(t, outcome);
  // One call of 200 ms in every 2 s.
  t.ok(Math.abs(outcome.usualChoice - 0.1) < 0.02, `progress showed ${outcome.usualChoice}`);
});

t.test('with no throttle it stops at 256, however slow the answers turn', async (t) => {
  const {service, choices} = await run(t, {kind: 'cap', limit: Infinity, answers: '50 ms, then 2 s', entries: 3000});
  t.strictSame([service.mostRunning, choices.at(-1)], [256, 256]);
});

t.test('it does not grow while its slots are idle', async (t) => {
  const shape: Shape = {...USUAL, kind: 'cap', limit: Infinity, entries: 100};
  const {choices} = await run(t, shape, {rateLimit: {limit: 1, interval: 1000}});
  t.equal(choices.at(-1), 4);
});

for (const limit of [
  {kind: 'cap', limit: 10},
  {kind: 'bucket', limit: 20, burst: 5},
] as const)
  t.test(`two jobs with one limiter find one pace for a ${limit.kind}`, async (t) => {
    meetsTarget(t, await run(t, {...USUAL, ...limit, entries: 1000}, {limiter: new Limiter({}), jobs: 2}));
  });

t.test('a service that refuses everything is asked seldom, and the job fails in the end', async (t) => {
  const time = fakeTime(t);
  let attempts = 0;
  const refuse = (): Promise<never> => (attempts++, Promise.reject(REFUSAL));
  await time.fail(safeMap(range(100), refuse, {concurrency: 'auto'}));
  const seconds = performance.now() / 1000;
  t.ok(seconds > 300 && attempts < seconds / 5, `${attempts} attempts in ${seconds} s`);
});

t.test('refusals that no pace avoids do not bring the job to a crawl', async (t) => {
  const time = fakeTime(t);
  const fn = api(() => (fn.calls.length % 15 === 0 ? Promise.reject(REFUSAL) : sleep(200)));
  await time.run(safeMap(range(1000), fn, {concurrency: 'auto'}));
  t.ok(performance.now() < (1000 * 200) / 8, `${performance.now()} ms is quicker than eight calls at a time`);
});
