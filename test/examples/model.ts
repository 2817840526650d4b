import {json} from 'node:stream/consumers';
import type {Test} from 'tap';
import {serve} from '../../examples/support/serve.js';

export const TOKENS = 10;
export const vectorOf = (text: string): number[] => [...text].map((letter) => letter.charCodeAt(0));

type Answer = (question: string, instructions: string) => string | Promise<string>;

/** Stands in for OpenAI on loopback. It bills a text when it arrives, whether or not its reply does. */
export async function startModel(t: Test, answer: Answer = () => '') {
  let bought: string[] = [];
  const counts = {requests: 0, inFlight: 0, mostInFlight: 0};

  const {url, close} = await serve(async (request, response) => {
    const {input, messages} = (await json(request)) as {input?: string[]; messages: {content: string}[]};
    const send = (body: object) =>
      response.writeHead(200, {'content-type': 'application/json'}).end(JSON.stringify(body));
    counts.requests++;
    bought.push(...(input ?? [messages.at(-1)!.content]));
    if (input) return send({data: input.map((text, index) => ({index, embedding: vectorOf(text)}))});

    counts.mostInFlight = Math.max(counts.mostInFlight, ++counts.inFlight);
    response.on('close', () => counts.inFlight--);
    const content = await answer(messages.at(-1)!.content, messages[0].content);
    send({choices: [{message: {content}}], usage: {total_tokens: TOKENS}});
  });
  t.teardown(close);

  return {
    variables: {OPENAI_BASE_URL: url, OPENAI_API_KEY: 'test-key'},
    counts,
    /** The texts that were bought since the last bill, sorted. */
    bill(): string[] {
      const texts = bought.sort();
      bought = [];
      return texts;
    },
  };
}

/** Waits for something that a service sees. The test's own time limit ends a wait that is in vain. */
export async function until(isSo: () => boolean): Promise<void> {
  while (!isSo()) await new Promise((resolve) => setTimeout(resolve, 5).unref());
}
