import t from 'tap';
import {example} from './run.js';

t.test('the batch job leaves its batches out, collects them later, and pays for each row once', async (t) => {
  const {stdout, stderr} = await example('batch');
  t.match(stderr, 'Left 3 batches with OpenAI');
  t.match(stdout, 'Out: batch_0 (100), batch_1 (100), batch_2 (100)');
  t.match(stdout, '300 answers: positive, negative, positive, negative');
  t.match(stdout, 'The service billed 300 requests.');
});
