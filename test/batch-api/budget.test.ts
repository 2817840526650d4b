import t from 'tap';
import {rejection} from '../support/async.js';
import {promptsOf, setUp, textOf} from './job.js';
import {answerTo} from './provider.js';

const prompts = promptsOf(20);
const answers = prompts.map(answerTo);
const tokens = {limit: 1000, unit: 'tokens', cost: () => 5};

function parse(body, _, {charge}): string {
  charge({tokens: body.usage.total_tokens});
  return textOf(body);
}

t.test('a budget that fits part of a batch buys that part, and waits for it', async (t) => {
  const {provider, checkpoint, run} = await setUp(t);
  t.match(await rejection(run(prompts, {budget: {limit: 13}})), {code: 'BUDGET_EXHAUSTED'});
  t.match(await checkpoint.status(), {done: 13, spent: 13});
  t.strictSame(await run(prompts, {budget: {limit: 20}}), answers);
  t.strictSame(provider.misbilled(prompts), []);
});

t.test('lines that are out are collected under a used-up budget and rate limit', async (t) => {
  const {checkpoint, run, leave} = await setUp(t);
  const limits = {budget: {limit: 20}, rateLimit: {limit: 20, interval: 86_400_000}};
  await leave(prompts, 2, limits);
  t.match(await rejection(run(['new', ...prompts], limits)), {code: 'BUDGET_EXHAUSTED'});
  t.match(await checkpoint.status(), {done: 20, spent: 20});
});

t.test('a stop gives back what was charged for lines that were not sent', async (t) => {
  const {checkpoint, leave} = await setUp(t);
  await leave(prompts, 1, {budget: {limit: 100}});
  t.equal((await checkpoint.status()).spent, 10);
});

t.test('lines that expired between two runs are charged once', async (t) => {
  const {provider, checkpoint, run, leave} = await setUp(t);
  provider.endOf = (number) => (number < 2 ? 'expired' : undefined);
  await leave(prompts, 2, {budget: {limit: 20}});
  t.strictSame(await run(prompts, {budget: {limit: 20}}), answers);
  t.equal((await checkpoint.status()).spent, 20);
});

t.test("what parse charges settles an earlier run's estimate, and counts once for each answer", async (t) => {
  const {checkpoint, run, leave} = await setUp(t);
  await leave(prompts, 1, {budget: tokens}, {parse});
  t.equal((await checkpoint.status()).spent, 50);
  t.strictSame(await run(prompts, {budget: tokens}, {parse}), answers);
  t.match(await checkpoint.status(), {spent: 60, usage: {tokens: 60}});
  const edited = (body, value, context) => parse(body, value, context).length;
  t.equal((await run(prompts, {budget: tokens, onChange: 'rerun'}, {parse: edited}))[0], answers[0].length);
  t.match(await checkpoint.status(), {spent: 60, usage: {tokens: 60}});
});
