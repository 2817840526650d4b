import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import {anthropicBatch, openaiBatch} from '../../../dist/batch-api/index.js';
import {safeMap} from '../../../dist/index.js';

declare const openai: OpenAI;
declare const anthropic: Anthropic;
const checkpoint = 'job.checkpoint';
const toBody = (content: string) => ({model: 'small', max_tokens: 9, messages: [{role: 'user', content}]});

const chat = openaiBatch(openai, toBody, {
  endpoint: '/v1/chat/completions',
  parse: (body: OpenAI.ChatCompletion, prompt) => body.choices.length + prompt.length,
});
export const numbers: readonly number[] = (await safeMap(['a'], chat, {checkpoint})).values;

const whole = anthropicBatch(anthropic, toBody);
export const messages: readonly Anthropic.Message[] = (await safeMap(['a'], whole, {checkpoint})).values;

const parsed = anthropicBatch(anthropic, toBody, {parse: async ({usage}) => usage.output_tokens});
// @ts-expect-error The results are numbers.
export const texts: readonly string[] = (await safeMap(['a'], parsed, {checkpoint})).values;
// @ts-expect-error The values must be text.
await safeMap([1], chat, {checkpoint});
// @ts-expect-error It is the other provider's client.
openaiBatch(anthropic, toBody, {endpoint: '/v1/responses'});
