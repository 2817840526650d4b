import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import t from 'tap';
import {Checkpoint} from '../../source/index.js';
import {ArrayStore} from './array-store.js';
import {conformance} from './conformance.js';

t.test('memory', async (t) => {
  conformance(t, () => {
    const checkpoint = new Checkpoint();
    return () => checkpoint;
  });
});

t.test('a file', async (t) => {
  conformance(t, (t) => {
    const folder = mkdtempSync(join(tmpdir(), 'checkpointed-'));
    t.teardown(() => rmSync(folder, {recursive: true}));
    return () => new Checkpoint(join(folder, 'job.checkpoint'));
  });
});

t.test("a user's store", async (t) => {
  conformance(t, (t) => {
    const store = new ArrayStore();
    t.teardown(() => {
      if (store.openCount !== 0) throw new Error('The store was left open.');
    });
    return () => new Checkpoint(store);
  });
});
