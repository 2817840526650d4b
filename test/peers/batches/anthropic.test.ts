import t from 'tap';
import {promptsOf, setUp} from '../../batch-api/job.js';
import {answerTo, BAD_REQUEST, NO_CREDIT, SERVER_ERROR} from '../../batch-api/provider.js';
import {rejection} from '../../support/async.js';
import {withCode} from '../../support/warnings.js';
import {MAPPERS} from './clients.mjs';

// The mapper is from the build and the engine from the source, as two copies of the library would be.
const prompts = promptsOf(10);
const answers = prompts.map(answerTo);

t.test("another job's batch with the same requests is not taken for one that was never created", async (t) => {
  const {provider, run, warnings} = await setUp(t, MAPPERS.Anthropic);
  const stop = new AbortController();
  provider.at = (moment) => moment === 'create' && (stop.abort(), 'cut');
  await rejection(run(prompts, {stopSignal: stop.signal}));
  provider.at = () => undefined;
  const other = await setUp(t, (_, own) => MAPPERS.Anthropic(provider.url, own));
  await other.run(prompts);
  provider.isHeld = true;
  const lists = provider.counts.list;
  provider.at = (moment, count) => {
    if (moment !== 'list' || count !== lists + 30) return;
    t.equal(provider.batches.length, 1, 'nothing is created while it may be ours');
    provider.isHeld = false;
  };
  t.strictSame(await run(prompts), answers);
  t.equal(provider.batches.length, 2);
  t.equal(withCode([...warnings, ...other.warnings], 'BATCH_UNCONFIRMED').length, 1);
});

t.test("an intent cannot be decided under another workspace's key", async (t) => {
  const {provider, run, leave} = await setUp(t, MAPPERS.Anthropic);
  await run(['first']);
  await leave(prompts, 1, {}, {}, 'cut');
  t.match(await rejection(run(prompts, {}, {key: 'other'})), {code: 'BATCH_UNCONFIRMED'});
  t.strictSame(await run(prompts), answers);
  t.strictSame(provider.misbilled(['first', ...prompts]), []);
});

t.test('lines that fail for lack of credit stay pending, and other errors are judged by their type', async (t) => {
  const {provider, checkpoint, run} = await setUp(t, MAPPERS.Anthropic);
  const options = {onError: 'skip', retry: {retries: 2, minTimeout: 1}};
  provider.faultOf = () => NO_CREDIT;
  t.match(await rejection(run(prompts, options)), {message: /credit balance/});
  t.equal((await checkpoint.status()).failed, 0);
  provider.faultOf = (prompt) => ({p1: BAD_REQUEST, p2: SERVER_ERROR})[prompt];
  t.equal((await run(prompts, options)).length, 8);
  t.match(await checkpoint.failures(), [
    {attempts: 1, error: {status: 400}},
    {attempts: 3, error: {status: 500}},
  ]);
});
