// A chat job with a checkpoint file. It prints its answers, or what it had spent when it met its budget.
import {once} from 'node:events';
import {request} from 'node:http';
import {json} from 'node:stream/consumers';
import {BudgetError, safeMap} from 'checkpointed';
import {tokensOf} from './chat-server.mjs';

const {url, checkpoint, prompts, concurrency, limit, estimate} = JSON.parse(process.argv[2]);

// Plain HTTP, as this starts many times and an SDK is slow to load.
async function ask(content, {idempotencyKey, charge}) {
  const sent = request(url, {method: 'POST', headers: {'Idempotency-Key': idempotencyKey}});
  const [response] = await once(sent.end(JSON.stringify({messages: [{role: 'user', content}]})), 'response');
  const reply = await json(response);
  charge({tokens: tokensOf(content)});
  if (response.statusCode !== 200) throw Object.assign(new Error(reply.error.message), {response});
  return reply.choices[0].message.content;
}

try {
  const answers = await safeMap(prompts, ask, {
    checkpoint,
    concurrency,
    retry: {retries: 20, minTimeout: 1, maxTimeout: 10},
    budget: limit && (estimate ? {limit, unit: 'tokens', cost: () => estimate} : {limit, cost: tokensOf}),
  });
  console.log(JSON.stringify({answers: answers.values}));
} catch (error) {
  if (!(error instanceof BudgetError)) throw error;
  console.log(JSON.stringify({spent: error.spent}));
}
