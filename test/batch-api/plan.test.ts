import t from 'tap';
import {plan} from '../../source/index.js';
import {promptsOf, setUp, toBody} from './job.js';

const prompts = promptsOf(20);

t.test('a plan does not price the entries that are out, unless they may be sent again', async (t) => {
  const {checkpoint, mapper, leave} = await setUp(t);
  const options = {checkpoint, version: 1, budget: {limit: 100}};
  await leave(prompts, 1, options);
  const half = {total: 20, reused: 10, pending: 10, failed: 0, cost: 10};
  t.strictSame(await plan(prompts, options), half);
  await checkpoint.compact();
  t.strictSame(await plan(prompts.toReversed(), mapper(), options), half);

  const all = {reused: 0, pending: 20, cost: 20};
  t.match(await plan(prompts, {...options, version: 2}), all);
  t.match(await plan(prompts, mapper({body: (prompt) => toBody(`${prompt}!`)}), options), all);
  await checkpoint.forgetBatch((await checkpoint.status()).batches[0].id);
  t.match(await plan(prompts, options), all);
});
