import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import {anthropicBatch, openaiBatch} from '../../../dist/batch-api/index.js';

const toBody = (content) => ({model: 'small', max_tokens: 9, messages: [{role: 'user', content}]});

/** The clients keep their own retries on, as a user's would. */
export const MAPPERS = {
  OpenAI: (url, {key = 'dummy', ...options}) =>
    openaiBatch(new OpenAI({baseURL: `${url}/v1`, apiKey: key}), toBody, {
      endpoint: '/v1/chat/completions',
      parse: (body) => body.choices[0].message.content,
      ...options,
    }),
  Anthropic: (url, {key = 'dummy', ...options}) =>
    anthropicBatch(new Anthropic({baseURL: url, apiKey: key}), toBody, {
      parse: (message) => message.content[0].text,
      ...options,
    }),
};
