import {generateObject, streamText} from 'ai';
import t from 'tap';
import {request} from 'undici';
import {z} from 'zod';
import {safeMap} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {rejection} from '../support/async.js';
import {OPENAI} from './replies.js';
import {aiModel, CLIENTS} from './senders.js';
import {startService} from './server.js';

const onFailure = (): void => {};
const schema = z.object({a: z.number()});
const sendForObject = (url: string) => generateObject({model: aiModel(url), schema, prompt: 'Hello', maxRetries: 0});

for (const [name, {send, replies}, part] of [
  ['generateText', CLIENTS.ai, 'text'],
  ['generateObject', {send: sendForObject, replies: OPENAI}, 'object'],
  ['genai', CLIENTS.genai, 'text'],
  ['LangChain', CLIENTS.langchain, 'text'],
] as const) {
  t.test(`a whole result of ${name} is refused, and the error names \`.${part}\``, async (t) => {
    const {url, times} = await startService(t, () => replies.ok);
    const error = await rejection(safeMap([0, 1], () => send(url), {checkpoint: scratchPath(t), retry: 2, onFailure}));
    t.match(error, {code: 'UNSTORABLE_RESULT', message: `such as \`.${part}\``});
    t.equal(times.length, 1);

    const pick = async () => ((await send(url)) as Record<string, unknown>)[part];
    t.ok((await safeMap([0], pick, {checkpoint: scratchPath(t)})).values[0], 'that part can be saved');
  });
}

t.test('the two clients that do not throw', async (t) => {
  const {url} = await startService(t, () => OPENAI.badKey);
  const {statusCode, body} = await request(url);
  await body.dump();
  t.equal(statusCode, 401);

  async function ask(prompt: string) {
    let failure: {error: unknown} | undefined;
    const onError = (event: {error: unknown}) => void (failure = event);
    let text = '';
    for await (const piece of streamText({model: aiModel(url), prompt, maxRetries: 0, onError}).textStream)
      text += piece;
    if (failure) throw failure.error;
    return text;
  }
  t.match(await rejection(safeMap(['Hello'], ask, {onError: 'skip', onFailure})), {statusCode: 401});
});

t.test("the body of ky's error can still be read", async (t) => {
  const {url} = await startService(t, () => OPENAI.serverError);
  const error = await rejection(safeMap([0], () => CLIENTS.ky.send(url), {onFailure}));
  t.strictSame(await (error as Error & {response: Response}).response.json(), OPENAI.serverError.body);
});
