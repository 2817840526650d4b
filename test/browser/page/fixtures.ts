import {Checkpoint, safeMap} from 'checkpointed';
import {indexedDbStore} from 'checkpointed/browser';
import {jobs} from '../../fixtures/format-1/cases.js';
import fingerprints from '../../fixtures/format-1/fingerprints.json';
import written from '../../fixtures/format-1/job.checkpoint?raw';
import {Buffer} from './stand-ins.js';
import {linesOf} from './store.js';
import type {PageTest} from './tap.js';

export function fixtureTests(t: PageTest): void {
  t.test('fingerprints are those that Node made', async (t) => {
    const made: Record<string, string[]> = {};
    for (const [name, {source, options}] of Object.entries(jobs)) {
      const store = indexedDbStore({job: `fingerprints of ${name}`});
      const checkpoint = new Checkpoint(store);
      await safeMap(source, () => 0, {...options, checkpoint});
      made[name] = (await linesOf(store)).flatMap((line) => JSON.parse(line).key ?? []);
    }
    t.strictSame(made, fingerprints);
  });

  t.test('every result that Node saved is reused', async (t) => {
    const store = indexedDbStore({job: 'from Node'});
    const checkpoint = new Checkpoint(store);
    const writer = await store.open('write');
    await writer.append(written.trimEnd().split('\n'));
    await writer.close();
    for (const {source, options, results} of Object.values(jobs)) {
      const output = await safeMap(source, () => Promise.reject(new Error('Not reused')), {...options, checkpoint});
      t.strictSame(
        output.values,
        results.map((result) => (result instanceof Buffer ? new Uint8Array(result) : result)),
      );
    }
  });
}
