// An LLM job within request and token limits. It stops at its budget, and carries on with a higher one.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {BudgetError, plan, safeMap, type Context} from 'checkpointed';
import OpenAI from 'openai';
import {startOpenAiService} from './support/openai-service.js';

const service = await startOpenAiService();
// The client's own retries would escape the limits and the budget.
const openai = new OpenAI({baseURL: service.url, apiKey: 'dummy', maxRetries: 0});
const folder = mkdtempSync(join(tmpdir(), 'llm-'));

const remarks = ['works well', 'broke in a week', 'was worth the price', 'came late'];
const prompts = Array.from({length: 60}, (_, n) => `Positive or negative? "Order ${n} ${remarks[n % 4]}."`);

const MAX_TOKENS = 5;
const tokens = (prompt: string) => Math.ceil(prompt.length / 4) + MAX_TOKENS;

async function ask(prompt: string, {signal}: Context) {
  const reply = await openai.chat.completions.create(
    {model: 'gpt-4o-mini', max_tokens: MAX_TOKENS, messages: [{role: 'user', content: prompt}]},
    {signal},
  );
  return reply.choices[0].message.content;
}

const withBudget = (limit: number) => ({
  checkpoint: join(folder, 'answers.checkpoint'),
  concurrency: 8,
  retry: 4,
  timeout: 60_000,
  // Real limits are by the minute. These are short, so that the example is.
  rateLimit: [
    {limit: 25, interval: 200},
    {limit: 400, interval: 200, weight: tokens},
  ],
  budget: {limit, cost: tokens},
});

try {
  console.log('1. The plan:', await plan(prompts, withBudget(600)));

  console.log('\n2. A budget of 600 tokens is too small.');
  await safeMap(prompts, ask, withBudget(600)).catch((error) => {
    if (!(error instanceof BudgetError)) throw error;
    console.log(`Stopped with ${error.spent} of ${error.limit} tokens charged. The service used ${service.tokens}.`);
  });
  console.log('What is left:', await plan(prompts, withBudget(600)));

  console.log('\n3. With 1,500, the same call carries on.');
  const answers = await safeMap(prompts, ask, withBudget(1500));
  console.log(`${answers.length} answers: ${answers.values.slice(0, 4).join(', ')}, ...`);
  console.log(`The service answered ${service.requests} requests.`);
} finally {
  service.close();
  rmSync(folder, {recursive: true});
}
