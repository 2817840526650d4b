import {Checkpoint} from 'checkpointed';
import {indexedDbStore} from 'checkpointed/browser';
import type {Test} from 'tap';
import {conformance} from '../../stores/conformance.js';
import {fixtureTests} from './fixtures.js';
import {storeTests} from './store.js';
import {PageTest} from './tap.js';

const t = new PageTest();

t.test('the page has no global of Node', async (t) => t.notOk('Buffer' in globalThis || 'process' in globalThis));
conformance(t as unknown as Test, () => {
  const job = crypto.randomUUID();
  return () => new Checkpoint(indexedDbStore({job}));
});
fixtureTests(t);
storeTests(t);

Object.assign(globalThis, {runTests: () => t.run()});
