// A job through OpenAI's half-price Batch API. It is stopped while its batches are out, and a later run collects them.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout} from 'node:timers/promises';
import {Checkpoint, safeMap} from 'checkpointed';
import {openaiBatch} from 'checkpointed/batch-api';
import OpenAI from 'openai';
import {startBatchService} from './support/batch-service.js';

const service = await startBatchService();
const openai = new OpenAI({baseURL: service.url, apiKey: 'dummy'});
const folder = mkdtempSync(join(tmpdir(), 'batch-'));
const checkpoint = new Checkpoint(join(folder, 'moods.checkpoint'));

const remarks = ['works well', 'broke in a week', 'was worth the price', 'came late'];
const reviews = Array.from({length: 300}, (_, n) => `Order ${n} ${remarks[n % 4]}.`);

const classify = openaiBatch(
  openai,
  (review: string) => ({model: 'gpt-4o-mini', messages: [{role: 'user', content: `Positive or negative? ${review}`}]}),
  {
    endpoint: '/v1/chat/completions',
    parse: (body: OpenAI.ChatCompletion) => body.choices[0].message.content,
    // The defaults suit a real service. These are small, so that the example is quick.
    size: 100,
    pollInterval: 20,
  },
);

try {
  console.log('1. Send the batches, and stop without waiting for them.');
  const stop = new AbortController();
  const first = safeMap(reviews, classify, {checkpoint, stopSignal: stop.signal});
  while (service.billed < 250) await Promise.race([first, setTimeout(20)]);
  stop.abort();
  await first.catch((error) => {
    if (error !== stop.signal.reason) throw error;
  });
  const {batches = []} = await checkpoint.status();
  console.log(`Out: ${batches.map(({id, entries}) => `${id} (${entries})`).join(', ')}`);

  console.log('\n2. Later, the same call collects them. One has expired half done, so its other half is sent again.');
  service.isBusy = false;
  const moods = await safeMap(reviews, classify, {checkpoint});
  console.log(`${moods.length} answers: ${moods.values.slice(0, 4).join(', ')}, ...`);
  console.log(`The service billed ${service.billed} requests.`);
} finally {
  service.close();
  rmSync(folder, {recursive: true});
}
