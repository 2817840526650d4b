import {json} from 'node:stream/consumers';
import {serve, type Service} from './serve.js';

type Body = {input: string[]; messages: Array<{content: string}>};

export type OpenAiService = Service & {requests: number; tokens: number};

const countTokens = (text: string): number => Math.ceil(text.length / 4);
const embed = (text: string): number[] => [...'aeiou'].map((vowel) => text.split(vowel).length - 1);

/** Stands in for OpenAI's chat and embeddings. It answers its third request with a 429, and counts the others. */
export async function startOpenAiService(): Promise<OpenAiService> {
  const used = {requests: 0, tokens: 0};
  let arrivals = 0;

  const service = await serve(async (request, response) => {
    const {input, messages} = (await json(request)) as Body;
    const send = (status: number, body: object, headers = {}): void =>
      void response.writeHead(status, {'content-type': 'application/json', ...headers}).end(JSON.stringify(body));
    if (++arrivals === 3) return send(429, {error: {message: 'Slow down.'}}, {'retry-after-ms': '100'});

    used.requests++;
    if (request.url === '/embeddings') {
      for (const text of input) used.tokens += countTokens(text);
      return send(200, {data: input.map((text, index) => ({index, embedding: embed(text)}))});
    }
    const content = /broke|late/.test(messages[0].content) ? 'negative' : 'positive';
    used.tokens += countTokens(messages[0].content) + countTokens(content);
    send(200, {choices: [{index: 0, message: {role: 'assistant', content}, finish_reason: 'stop'}]});
  });
  return Object.assign(used, service);
}
