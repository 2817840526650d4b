import t from 'tap';
import {example} from './run.js';

t.test('the multi-step job fetches each page once, and repeats only the step that failed', async (t) => {
  const {stdout, stderr} = await example('steps');
  t.equal(
    stdout,
    '20 entries failed\n20 companies are stored.\nRequests: { list: 4, search: 20, summarise: 20, store: 100 }\n',
  );
  t.equal(stderr, '');
});
