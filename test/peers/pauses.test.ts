// Pauses on the real clock, with the most common clients.
import {readFileSync} from 'node:fs';
import {setImmediate as nextTurn} from 'node:timers/promises';
import t, {type Test} from 'tap';
import {serve} from '../../examples/support/serve.js';
import {safeMap} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {deferred, rejection} from '../support/async.js';
import {apiKey, CLIENTS} from './senders.js';

type Reply = [status: number, headers?: Record<string, string>];

const NAMES = ['openai', 'anthropic', 'axios', 'ky', 'got', 'fetch'] as const;

/** Each entry has a path of its own, which gives that entry's replies in turn, and then 200s. */
async function startServer(t: Test, replies: Record<string, Reply[]>) {
  const log: Array<{entry: string; at: number}> = [];
  const {url, close} = await serve((request, response) => {
    const entry = request.url.split('/')[1];
    const [status, headers] = replies[entry]?.shift() ?? [200];
    log.push({entry, at: performance.now()});
    response.writeHead(status, {'content-type': 'application/json', ...headers}).end('{}');
  });
  t.teardown(close);
  return {url, log};
}

t.test('on the real clock', async (t) => {
  t.jobs = NAMES.length;

  for (const name of NAMES) {
    const {send} = CLIENTS[name];
    t.test(name, async (t) => {
      for (const [header, value, ms] of [
        ['Retry-After', '1', 1000],
        ['retry-after-ms', '300', 300],
      ] as const) {
        await t.test(`a 429 with ${header} pauses the whole job, and uses up no retry`, async (t) => {
          // The only retry is needed for the 500.
          const {url, log} = await startServer(t, {refused: [[429, {[header]: value}], [500]]});
          const heard = deferred();
          // The second entry comes after the 429, so only a pause can hold it back.
          async function* source() {
            yield 'refused';
            await heard.promise;
            await nextTurn();
            yield 'other';
          }
          const call = (entry: string) => send(`${url}/${entry}`).finally(heard.resolve);
          await safeMap(source(), call, {concurrency: 2, retry: {retries: 1, minTimeout: 1}});

          const [refusal, ...later] = log;
          t.strictSame(later.map(({entry}) => entry).sort(), ['other', 'refused', 'refused']);
          for (const {entry, at} of later) t.ok(at >= refusal.at + ms, `'${entry}' came after the pause`);
        });
      }

      await t.test('a 401 is not retried, and the key is not saved with it', async (t) => {
        const {url, log} = await startServer(t, {denied: [[401]]});
        const checkpoint = scratchPath(t);
        let thrown: unknown;
        const call = (entry: string) => send(`${url}/${entry}`).catch((error) => Promise.reject((thrown = error)));
        const options = {checkpoint, retry: {retries: 3, minTimeout: 1}, onFailure() {}};
        const error = await rejection(safeMap(['denied'], call, options));

        t.ok(error === thrown, "the run fails with the client's own error");
        t.equal(log.length, 1);
        t.notMatch(readFileSync(checkpoint, 'utf8'), apiKey);
      });
    });
  }
});
