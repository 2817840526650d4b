// Embeddings, 100 texts to a request. Results are saved per text, so a longer list sends only what is new.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {batched, safeMap} from 'checkpointed';
import OpenAI from 'openai';
import {startOpenAiService} from './support/openai-service.js';

const service = await startOpenAiService();
const openai = new OpenAI({baseURL: service.url, apiKey: 'dummy', maxRetries: 0});
const folder = mkdtempSync(join(tmpdir(), 'embeddings-'));

const embed = batched(
  async (input: string[], {signal}) => {
    const model = 'text-embedding-3-small';
    const {data} = await openai.embeddings.create({model, input, encoding_format: 'float'}, {signal});
    return data.map(({embedding}) => embedding);
  },
  {size: 100},
);

const options = {
  checkpoint: join(folder, 'vectors.checkpoint'),
  // A batch is one call to each of these.
  concurrency: 4,
  retry: 4,
  rateLimit: {limit: 500, interval: 60_000},
};
const texts = Array.from({length: 1200}, (_, n) => `A note about order ${n}`);

try {
  const first = await safeMap(texts.slice(0, 950), embed, options);
  console.log(`${first.length} vectors from ${service.requests} requests. The first:`, first.values[0]);

  const before = service.requests;
  const all = await safeMap(texts, embed, options);
  console.log(`${all.length - first.length} more texts took ${service.requests - before} more requests.`);
} finally {
  service.close();
  rmSync(folder, {recursive: true});
}
