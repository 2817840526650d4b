import assert from 'node:assert/strict';
import {readFileSync} from 'node:fs';
import {Child} from './children.js';

const MOST_CALLS_PER_LIFE = 30;

export type Figures = {kills: number; calls: number; repeated: number; worst: number; torn: number};
export type Trial = {path: string; seed: number; kills: number; concurrency: number; sync: 'periodic' | 'always'};

/** Kills one job again and again, then lets it finish. Throws if a promise was broken. */
export async function killRepeatedly({path, seed, kills, concurrency, sync}: Trial): Promise<Figures> {
  const random = seeded(seed);
  const length = (kills + 1) * MOST_CALLS_PER_LIFE;
  const start = (checkpoint: string, mostCalls = Infinity): Child =>
    new Child('killed-job', [checkpoint, sync, length, concurrency, mostCalls]);
  const lives: number[][] = [];
  let torn = 0;

  for (let kill = 0; kill < kills; kill++) {
    lives.push((await killSoon(start(path, MOST_CALLS_PER_LIFE), random)) as number[]);
    if (readFileSync(path).at(-1) !== 10) torn++;
  }

  const [resumed, uninterrupted] = await Promise.all([finish(start(path)), finish(start(''))]);
  assert.equal(resumed.output, uninterrupted.output, 'the output equals that of an uninterrupted run');
  const finished = readFileSync(path);
  assert.deepEqual(await finish(start(path)), {calls: [], output: uninterrupted.output});
  assert.ok(readFileSync(path).equals(finished), 'a rerun leaves the file as it is');

  const calledLater = new Set(resumed.calls);
  const figures = {kills, calls: resumed.calls.length, repeated: 0, worst: 0, torn};
  for (const calls of lives.reverse()) {
    const repeated = calls.filter((id) => calledLater.has(id)).length;
    assert.ok(repeated <= concurrency, `a kill repeated ${repeated} calls at concurrency ${concurrency}`);
    for (const id of calls) calledLater.add(id);
    figures.calls += calls.length;
    figures.repeated += repeated;
    figures.worst = Math.max(figures.worst, repeated);
  }
  assert.equal(figures.calls, length + figures.repeated, 'no other call is repeated');
  return figures;
}

/** The same for a job of steps over a paged source. */
export async function killSteps({path, seed, kills, concurrency}: Omit<Trial, 'sync'>): Promise<{repeated: number}> {
  const random = seeded(seed);
  const length = (kills + 1) * 9;
  const start = (checkpoint: string, most = Infinity): Child =>
    new Child('stepped-job', [checkpoint, length, concurrency, most]);
  const lives: string[][] = [];
  for (let kill = 0; kill < kills; kill++)
    lives.push((await killSoon(start(path, MOST_CALLS_PER_LIFE), random)) as string[]);
  const [resumed, uninterrupted] = await Promise.all([finish(start(path)), finish(start(''))]);
  assert.deepEqual(resumed.output, uninterrupted.output, 'the output equals that of an uninterrupted run');
  const startedLater = new Set<unknown>(resumed.calls);
  let repeated = 0;
  for (const life of lives.reverse()) {
    const again = life.filter((what) => startedLater.has(what));
    const pages = again.filter((what) => what.startsWith('page'));
    assert.ok(pages.length <= 1, `a kill repeated ${pages.join()}`);
    // A row has two steps in flight at most, and one that ended is followed by a later step of its row.
    assert.ok(again.length - pages.length <= 2 * concurrency, `a kill repeated ${again.join()}`);
    const rank = (what: string): number => ({search: 0, for: 1, against: 1, write: 2})[what.split(' ')[0]];
    for (const what of again) {
      const isFollowed = life.some((other) => other.split(' ')[1] === what.split(' ')[1] && rank(other) > rank(what));
      assert.ok(!isFollowed, `${what} was saved, and ran again`);
    }
    for (const what of life) startedLater.add(what);
    repeated += again.length;
  }
  return {repeated};
}

/** Kills it at a random moment, and gives what it had printed. */
async function killSoon(child: Child, random: () => number): Promise<unknown[]> {
  const afterCalls = 1 + Math.floor(random() * MOST_CALLS_PER_LIFE * 0.7);
  const delay = random();
  for (let call = 0; call < afterCalls; call++) await child.next();
  // Under a millisecond, which a timer cannot give.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay);
  assert.equal(await child.kill(), 'SIGKILL');
  assert.equal(child.stderr, '');
  return child.messages;
}

async function finish(child: Child): Promise<{calls: number[]; output: unknown}> {
  assert.equal(await child.ended, 0, child.stderr);
  assert.equal(child.stderr, '');
  return {calls: child.messages.slice(0, -1) as number[], output: child.messages.at(-1)};
}

function seeded(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}
