import t from 'tap';
import {checkpointedMap, entries} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {withCode} from '../support/warnings.js';
import {promptsOf, setUp, textOf, toBody} from './job.js';
import {answerTo, BAD_REQUEST, NO_CREDIT, SERVER_ERROR} from './provider.js';

const prompts = promptsOf(25);
const answers = prompts.map(answerTo);
const sizesOf = (provider) => provider.batches.map((batch) => batch.prompts.length);

t.test('entries go in full batches, all out at once, and come back in order', async (t) => {
  const {provider, checkpoint, run, warnings} = await setUp(t);
  provider.isHeld = true;
  provider.at = () => void (provider.isHeld = provider.batches.length < 3);
  t.strictSame(await run(prompts), answers);
  t.strictSame(await run(prompts), answers);
  t.strictSame(sizesOf(provider), [10, 10, 5]);
  t.strictSame(await checkpoint.status(), {done: 25, failed: 0, total: 25, complete: true, spent: 0});
  t.strictSame(warnings, []);
});

t.test('with no parse the result is the body, and equal entries each get a line', async (t) => {
  const {provider, run} = await setUp(t);
  t.strictSame((await run(['a', 'a'], {}, {parse: undefined})).map(textOf), [answerTo('a'), answerTo('a')]);
  t.equal(provider.bill.get('a'), 2);
});

t.test('concurrency counts batches, and a stream fills them', async (t) => {
  const {provider, checkpoint, mapper} = await setUp(t);
  let most = 0;
  provider.at = () => void (most = Math.max(most, provider.batches.filter(({looks}) => looks < 2).length));
  async function* source() {
    yield* prompts;
  }
  const results: unknown[] = [];
  for await (const [, result] of entries(source()).pipe(checkpointedMap(mapper(), {checkpoint, concurrency: 1})))
    results.push(result);
  t.strictSame([results, sizesOf(provider), most], [answers, [10, 10, 5], 1]);
});

t.test('each model gets batches of its own', async (t) => {
  const {provider, run} = await setUp(t);
  const body = (prompt: string) => ({...toBody(prompt), model: `m${prompt.length}`});
  t.strictSame(await run(prompts, {}, {body, size: 100}), answers);
  t.strictSame(sizesOf(provider), [10, 15]);
});

t.test('retry sends a failed line again, unless the request itself is bad', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  provider.faultOf = (prompt, tries) =>
    prompt === 'p3' ? BAD_REQUEST : tries === 1 && prompt.endsWith('7') ? SERVER_ERROR : undefined;
  t.equal((await run(prompts, {onError: 'skip', retry: {retries: 2, minTimeout: 1}})).length, 24);
  t.match(await checkpoint.failures(), [{index: 3, attempts: 1, error: {status: 400, message: /too long/}}]);
  t.strictSame(provider.misbilled(prompts), ['p3']);
});

t.test("a failed line that stops the run keeps its batch's other results", async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  provider.faultOf = (prompt) => (prompt === 'p0' ? SERVER_ERROR : undefined);
  t.match(await rejection(run(prompts, {}, {size: 25})), {code: 'BATCH_REQUEST_FAILED', status: 500});
  t.match(await checkpoint.status(), {done: 24, failed: 1});
});

t.test('an expired or cancelled batch gives up what it finished, and the rest is sent for free', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  provider.endOf = (number) => (['expired', 'cancelled'] as const)[number];
  t.strictSame(await run(prompts, {budget: {limit: 25}}), answers);
  t.strictSame(provider.misbilled(prompts), []);
  t.equal((await checkpoint.status()).spent, 25);
});

t.test('a full queue leads to smaller batches, and fails nothing', async (t) => {
  const {provider, run} = await setUp(t);
  provider.queue = 4;
  t.strictSame(await run(prompts.slice(0, 12)), answers.slice(0, 12));
  t.strictSame(provider.misbilled(prompts.slice(0, 12)), []);
});

t.test('no credit stops the run, and fails no entry', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  provider.faultOf = () => NO_CREDIT;
  t.match(await rejection(run(prompts, {onError: 'skip', retry: 3})), {message: /credit balance/});
  t.match(await checkpoint.status(), {done: 0, failed: 0});
});

t.test('a batch that fails its checks fails the lines it names, or else stops the run', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  provider.errorsOf = () => [{code: 'model_not_found', message: 'No such model.'}];
  t.match(await rejection(run(prompts, {onError: 'skip'}, {size: 25})), {
    code: 'BATCH_REFUSED',
    message: /No such model/,
  });
  provider.errorsOf = (sent) => (sent.includes('p4') ? [{message: 'Bad line.', line: sent.indexOf('p4') + 1}] : []);
  t.equal((await run(prompts, {onError: 'skip'})).length, 24);
  t.match(await checkpoint.failures(), [{index: 4, error: {message: '400 Bad line.'}}]);
  t.strictSame(provider.misbilled(prompts), ['p4']);
});

t.test('a parse that throws or is edited buys nothing again, and forget does', async (t) => {
  const {provider, checkpoint, run, warnings} = await setUp(t);
  const broken = () => JSON.parse('{');
  t.strictSame(await run(prompts, {onError: 'skip', retry: {retries: 1, minTimeout: 1}}, {parse: broken}), []);
  await checkpoint.compact();
  t.strictSame(await run(prompts), answers);
  const parse = (body) => textOf(body).length;
  t.strictSame(await run(prompts, {}, {parse}), answers);
  t.match(withCode(warnings, 'FUNCTION_CHANGED'), [{message: /parse/}]);
  t.strictSame(
    await run(prompts, {onChange: 'rerun'}, {parse}),
    answers.map(({length}) => length),
  );
  t.strictSame(provider.misbilled(prompts), []);
  await checkpoint.forget((_, index) => index === 2);
  await run(prompts, {onChange: 'rerun'}, {parse});
  t.strictSame(provider.misbilled(prompts), ['p2']);
});

t.test('a new version or another body is a new request', async (t) => {
  const {provider, run} = await setUp(t);
  await run(['a']);
  await run(['a'], {version: 2});
  const body = (prompt: string, {index, args}) => toBody(`${prompt}${index}${args}`);
  t.strictSame(await run(['a'], {args: '!'}, {body}), [answerTo('a0!')]);
  t.strictSame(Object.fromEntries(provider.bill), {a: 2, 'a0!': 1});
});
