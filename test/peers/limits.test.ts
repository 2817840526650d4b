import {generateText} from 'ai';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {range} from '../support/sources.js';
import {timeBetweenCalls} from './clock.js';
import {GEMINI, OPENAI} from './replies.js';
import {aiModel, CLIENTS} from './senders.js';
import {startService} from './server.js';

const MINUTE = 60_000;

for (const [name, throttle] of [
  ['ai', {...OPENAI.throttles[0], headers: {'retry-after': '60'}}],
  ['ai', {...OPENAI.throttles[0], headers: {}}],
  ...GEMINI.throttles.map((reply) => ['genai', reply] as const),
] as const) {
  t.test(`${name} finishes every row against a limit of ten a minute`, async (t) => {
    const {send, replies} = CLIENTS[name];
    const used: number[] = [];
    const {url} = await startService(t, () => {
      const minute = Math.floor(performance.now() / MINUTE);
      used[minute] = (used[minute] ?? 0) + 1;
      return used[minute] > 10 ? throttle : replies.ok;
    });
    const time = timeBetweenCalls(t);
    const call = (row: number) => time.hold(send(url)).then(() => row);
    t.strictSame((await time.run(safeMap(range(30), call, {concurrency: 4, retry: 4}))).values, range(30));
  });
}

t.test("a throttle is found under ai's own retries", async (t) => {
  const throttle = {...OPENAI.throttles[0], headers: {'retry-after-ms': '1'}};
  const {url, times} = await startService(t, (count) => (count <= 2 ? throttle : OPENAI.ok));
  const call = async () => (await generateText({model: aiModel(url), prompt: 'Hello', maxRetries: 1})).text;
  await safeMap([0], call, {retry: 0});
  t.equal(times.length, 3);
});

t.test("GitHub's 403 for 2.5 s fails no entry", async (t) => {
  const {url, times} = await startService(t, (count) =>
    count >= 20 && performance.now() < 2500 ? {status: 403, headers: {'retry-after': '3'}} : {status: 200},
  );
  const time = timeBetweenCalls(t);
  const call = (row: number) => time.hold(CLIENTS.octokit.send(url)).then(() => row);
  t.strictSame((await time.run(safeMap(range(200), call, {concurrency: 8, retry: 0}))).values, range(200));
  t.ok(times.length > 200 && times.length <= 208, 'only the calls in flight were refused');
});
