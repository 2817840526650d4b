import assert from 'node:assert/strict';

const WARM_UPS = 2;

export const median = (numbers) => numbers.toSorted((left, right) => left - right)[numbers.length >> 1];

/**
 * Runs each contender once a round, taking turns to go first, and checks that their outputs agree. The first is ours.
 * A contender is a function, or `{prepare, run}` where only `run` is timed. Gives, for each other one, the medians of
 * both times and of their ratio within a round.
 */
export async function compare(contenders, {rounds = 11, warmUps = WARM_UPS, agree = assert.deepEqual} = {}) {
  const names = Object.keys(contenders);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < warmUps + rounds; round++) {
    const outputs = {};
    for (const place of names.keys()) {
      const name = names[(place + round) % names.length];
      const {prepare, run = contenders[name]} = contenders[name];
      await prepare?.();
      // So that nobody pays for the garbage of the one before.
      globalThis.gc?.();
      const start = performance.now();
      const output = await run();
      if (round >= warmUps) times[name].push(performance.now() - start);
      if (round === 0) outputs[name] = output;
    }
    if (round === 0) for (const name of names.slice(1)) agree(outputs[names[0]], outputs[name]);
  }
  const ours = times[names[0]];
  return names.slice(1).map((name) => ({
    name,
    ours: median(ours),
    theirs: median(times[name]),
    ratio: median(ours.map((time, round) => time / times[name][round])),
  }));
}
