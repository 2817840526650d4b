import OpenAI from 'openai';
import t from 'tap';
import {anthropicBatch, openaiBatch} from '../../source/batch-api/index.js';
import {Checkpoint, Limiter, safeMap} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {setUp, toBody} from './job.js';

t.test('bad options are refused before anything is sent', async (t) => {
  const {provider, checkpoint, mapper, run} = await setUp(t);
  const cases: Array<[options: object, own: object, message: RegExp]> = [
    [{checkpoint: undefined}, {}, /openaiBatch needs a durable checkpoint/],
    [{checkpoint: false}, {}, /durable/],
    [{checkpoint: new Checkpoint()}, {}, /durable/],
    [{timeout: 1000}, {}, /no `timeout`/],
    [{limiter: new Limiter({concurrency: 4})}, {}, /no limiter that has a `concurrency`/],
    [{}, {endpoint: undefined}, /`endpoint` to be a path/],
    [{}, {size: 50_001}, /`size` to be a whole number from 1 to 50000/],
    [{}, {pollInterval: 0}, /`pollInterval`/],
    [{}, {sise: 3}, /Unknown option `sise`/],
  ];
  for (const [options, own, message] of cases)
    t.match(await rejection(run(['a'], options, own)), {code: 'INVALID_OPTION', message});
  const inner = mapper();
  const wrapped = safeMap(['a'], () => inner(), {checkpoint, retry: 5, onFailure() {}});
  t.match(await rejection(wrapped), {message: /cannot be called from another function/});
  t.throws(() => openaiBatch({} as never, toBody, {endpoint: '/v1/responses'}), /client.files.create/);
  t.throws(
    () => anthropicBatch(new OpenAI({baseURL: provider.url, apiKey: 'dummy'}) as never, toBody),
    /@anthropic-ai/,
  );
  t.equal(provider.counts.upload, 0);
});

t.test('a body that no batch can hold fails its entry, with no retry and no charge', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  const bodies = {none: undefined, stream: {stream: true}, big: {count: 1n}, many: {input: Array(50_001).fill('a')}};
  const own = {body: (name: string) => bodies[name], endpoint: '/v1/embeddings'};
  await run(Object.keys(bodies), {onError: 'skip', retry: 5, budget: {limit: 10}}, own);
  t.match(await checkpoint.failures(), [
    {attempts: 1, error: {message: /to be an object, got undefined/}},
    {attempts: 1, error: {message: /cannot stream/}},
    {attempts: 1, error: {message: /cannot be written as JSON/}},
    {attempts: 1, error: {code: 'TOO_HEAVY', message: /50001 inputs/}},
  ]);
  t.strictSame([provider.counts.upload, (await checkpoint.status()).spent], [0, 0]);
});
