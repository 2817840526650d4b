import {setImmediate} from 'node:timers/promises';
import t from 'tap';
import {Checkpoint, type Store} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {promptsOf, setUp} from './job.js';
import {answerTo} from './provider.js';

const prompts = promptsOf(6);

/** A store that answers later, and whose append with this number keeps half its lines and fails. */
function storeFailingAt(failing: number): Store & {appends: number} {
  const lines: string[] = [];
  const store = {
    name: 'slow',
    appends: 0,
    open: async () => ({
      async *scan() {
        yield {lines: [...lines], addresses: [...lines.keys()]};
      },
      read: (addresses: number[]) => setImmediate(addresses.map((address) => lines[address])),
      async append(added: string[]) {
        await setImmediate();
        if (++store.appends !== failing) return added.map((line) => lines.push(line) - 1);
        lines.push(...added.slice(0, added.length / 2));
        throw new Error('The disk is full.');
      },
      replace: () => Promise.reject(new Error('It is never rewritten.')),
      async close() {},
    }),
  };
  return store;
}

t.test('whichever write fails, the run stops and the next pays for nothing twice', async (t) => {
  for (let failing = 1; ; failing++) {
    const {provider, run} = await setUp(t);
    const store = storeFailingAt(failing);
    const go = () => run(prompts, {checkpoint: new Checkpoint(store)}, {size: 3});
    const first = go();
    await first.catch(() => {});
    if (store.appends < failing) return t.ok(failing > 8);
    t.match(await rejection(first), {code: 'STORE_FAILED'}, `write ${failing}`);
    t.strictSame(await go(), prompts.map(answerTo));
    t.strictSame(provider.misbilled(prompts), []);
  }
});
