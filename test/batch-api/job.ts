import OpenAI from 'openai';
import type {Test} from 'tap';
import {openaiBatch} from '../../source/batch-api/index.js';
import {Checkpoint, safeMap} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {rejection} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';
import {Provider} from './provider.js';

export const promptsOf = (length: number): string[] => Array.from({length}, (_, place) => `p${place}`);
export const toBody = (content: string) => ({model: 'small', messages: [{role: 'user', content}]});
export const textOf = (body): string => body.choices[0].message.content;

export function openAiMapper(url: string, {key = 'dummy', body = toBody, ...options}) {
  const client = new OpenAI({baseURL: `${url}/v1`, apiKey: key});
  return openaiBatch(client, body, {endpoint: '/v1/chat/completions', parse: textOf, ...options});
}

/** A provider, a checkpoint, and a way to run a job with them. `own` are the mapper's options. */
export async function setUp(t: Test, makeMapper: (url: string, own: object) => unknown = openAiMapper) {
  const provider = await Provider.start(t);
  const checkpoint = new Checkpoint(scratchPath(t));
  const mapper = (own = {}) => makeMapper(provider.url, {size: 10, pollInterval: 2, ...own}) as () => Promise<string>;
  const run = async (prompts: string[], options = {}, own = {}) =>
    (await safeMap(prompts, mapper(own), {checkpoint, onFailure() {}, ...options})).values;

  /** Runs until that many batches have been created, and stops gently while the last one's create is unanswered. */
  async function leave(prompts: string[], batches: number, options = {}, own = {}, answer?: unknown): Promise<void> {
    const stop = new AbortController();
    const last = provider.counts.created + batches;
    provider.isHeld = true;
    provider.at = (moment, count) => {
      if (moment !== 'created' || count !== last) return undefined;
      stop.abort();
      return answer;
    };
    const error = await rejection(run(prompts, {...options, stopSignal: stop.signal}, own));
    if (error !== stop.signal.reason) throw error;
    provider.isHeld = false;
  }
  return {provider, checkpoint, mapper, run, leave, warnings: captureWarnings(t)};
}
