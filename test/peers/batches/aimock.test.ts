import {LLMock} from '@copilotkit/aimock';
import t from 'tap';
import {Checkpoint, safeMap} from '../../../source/index.js';
import {promptsOf} from '../../batch-api/job.js';
import {scratchPath} from '../../journal/children.js';
import {MAPPERS} from './clients.mjs';

t.test("the OpenAI mapper works with somebody else's version of the service, and finds a batch there", async (t) => {
  const mock = new LLMock({port: 0, host: '127.0.0.1'});
  await mock.start();
  t.teardown(() => mock.stop());
  const {fetch} = globalThis;
  t.teardown(() => void (globalThis.fetch = fetch));
  let creates = 0;
  globalThis.fetch = async (url, init) => {
    const response = await fetch(url, init);
    if (String(url).endsWith('/batches') && init?.method === 'POST' && ++creates === 2)
      throw new Error('The answer was lost.');
    return response;
  };
  const checkpoint = new Checkpoint(scratchPath(t));
  const {values} = await safeMap(promptsOf(250), MAPPERS.OpenAI(mock.url, {size: 100, pollInterval: 5}), {checkpoint});
  t.strictSame(values, Array(250).fill('Mock batch completion'));
  t.equal(creates, 3);
  t.notOk('batches' in (await checkpoint.status()));
});
