import {readFileSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {options, research} from '../fixtures/format-2/steps.mjs';
import {rejection} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);
const saved = readFileSync(new URL('../fixtures/format-2/steps.checkpoint', import.meta.url), 'utf8');

class Work {
  done = [];
  do = (what) => (this.done.push(what), what);
  finish = (values) => values;
}

t.test('saved steps, usage and a rate window are all found', async (t) => {
  const [checkpoint, work] = [new Checkpoint(join(t.testdir({job: saved}), 'job')), new Work()];
  t.strictSame((await checkpoint.status()).usage, {tokens: 10});
  const {values} = await safeMap(['a', 'b'], research(work), {...options, checkpoint});
  t.strictSame([values[1], work.done, warnings], [['found b', 'answer b'], [], []]);

  await checkpoint.forget((_, index) => index === 0);
  await safeMap(['a', 'b'], research(work), {checkpoint, version: 3});
  t.strictSame(work.done, ['found a', 'answer a', 'answer b']);

  const stop = new AbortController();
  await rejection(
    safeMap(['c'], research(work), {...options, checkpoint, stopSignal: stop.signal, onProgress: () => stop.abort()}),
  );
  t.equal(work.done.length, 3);
  t.ok(warnings.some(({code}) => code === 'RATE_LIMIT_REACHED'));
});
