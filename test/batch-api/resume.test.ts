import t from 'tap';
import {rejection} from '../support/async.js';
import {withCode} from '../support/warnings.js';
import {promptsOf, setUp, toBody} from './job.js';
import {answerTo, SERVER_ERROR} from './provider.js';

const prompts = promptsOf(20);
const answers = prompts.map(answerTo);

t.test('a stop leaves batches running, and a shuffled, edited input attaches to them', async (t) => {
  const {provider, checkpoint, run, leave, warnings} = await setUp(t);
  await leave(prompts, 2);
  t.match(withCode(warnings, 'BATCHES_LEFT'), [{message: 'Left 2 batches with OpenAI: batch_0, batch_1.'}]);
  await checkpoint.compact();
  t.match((await checkpoint.status()).batches, [{id: 'batch_0', provider: 'OpenAI', entries: 10}, {id: 'batch_1'}]);
  const edited = ['new', ...prompts.slice(3).reverse()];
  t.strictSame(await run(edited), edited.map(answerTo));
  t.notOk('batches' in (await checkpoint.status()));
  t.strictSame(await run(prompts), answers, 'answers that no entry waited for were saved too');
  t.strictSame(provider.misbilled([...prompts, 'new']), []);
});

t.test('an abort in the middle of a create leaves an intent, which the next run finds', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  const abort = new AbortController();
  provider.at = (moment) => moment === 'created' && !abort.signal.aborted && new Promise(() => abort.abort());
  t.equal(await rejection(run(prompts, {signal: abort.signal})), abort.signal.reason);
  t.match((await checkpoint.status()).batches, [{id: /^unconfirmed-/}]);
  t.strictSame(await run(prompts), answers);
  t.strictSame(provider.misbilled(prompts), []);
});

for (const moment of ['upload', 'create', 'created', 'poll', 'download']) {
  t.test(`failures at ${moment} lose nothing and buy nothing twice`, async (t) => {
    const {provider, run} = await setUp(t);
    provider.at = (at, count) => at === moment && count <= 4 && SERVER_ERROR;
    t.strictSame(await run(prompts), answers);
    t.strictSame(provider.misbilled(prompts), []);
  });
}

t.test('a create that always fails stops the run with its error', async (t) => {
  const {provider, checkpoint, run, warnings} = await setUp(t);
  provider.at = (moment) => moment === 'create' && SERVER_ERROR;
  t.match(await rejection(run(prompts, {onError: 'skip'}, {pollInterval: 1})), {status: 500});
  t.equal(withCode(warnings, 'BATCH_DELAYED').length, 1);
  t.equal((await checkpoint.status()).failed, 0);
});

t.test('lines that a download lacks are not taken for lines that never ran', async (t) => {
  const {provider, run} = await setUp(t);
  provider.endOf = (number) => (number === 0 ? 'expired' : undefined);
  provider.at = (moment) => moment === 'download' && 'short';
  t.match(await rejection(run(prompts, {}, {pollInterval: 1})), {code: 'BATCH_LOST', message: /lack \d+ of its 10/});
  provider.at = () => undefined;
  t.strictSame(await run(prompts), answers);
  t.strictSame(provider.misbilled(prompts), []);
});

for (const [code, answer] of [
  ['BATCH_LOST', undefined],
  ['BATCH_UNCONFIRMED', 'cut'],
]) {
  t.test(`under another project's key the run stops with ${code}, until the batch is given up`, async (t) => {
    const {provider, checkpoint, run, leave} = await setUp(t);
    await leave(prompts, 1, {}, {}, answer);
    const error = (await rejection(run(prompts, {onError: 'skip'}, {key: 'other'}))) as Error;
    t.match(error, {code});
    t.equal(provider.batches.length, 1);
    t.equal(await checkpoint.forgetBatch('batch_9'), false);
    t.equal(await checkpoint.forgetBatch(/forgetBatch\('(.*?)'\)/.exec(error.message)![1]), true);
    t.strictSame(await run(prompts, {}, {key: 'other'}), answers);
  });
}

t.test('a batch that no entry needs holds no run up, and a later run collects it', async (t) => {
  const {provider, checkpoint, run, leave} = await setUp(t);
  await leave(prompts, 1);
  provider.isHeld = true;
  await run([]);
  t.equal((await checkpoint.status()).batches?.length, 1);
  provider.isHeld = false;
  await run([]);
  t.notOk('batches' in (await checkpoint.status()));
});

t.test('a body that differs from the one that is out gets a warning', async (t) => {
  const {run, leave, warnings} = await setUp(t);
  await leave(prompts, 1);
  await run(prompts, {}, {body: (prompt: string) => toBody(`${prompt}?`)});
  t.equal(withCode(warnings, 'REQUEST_CHANGED').length, 1);
});
