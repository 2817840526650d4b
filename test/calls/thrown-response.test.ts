import {once} from 'node:events';
import type {ServerResponse} from 'node:http';
import type {Socket} from 'node:net';
import t, {type Test} from 'tap';
import {serve} from '../../examples/support/serve.js';
import {safeMap} from '../../source/index.js';
import {api, refuse} from '../support/api.js';
import {rejection} from '../support/async.js';
import {range} from '../support/sources.js';

const onFailure = (): void => {};

async function start(t: Test, answer: (response: ServerResponse) => void) {
  const sockets = new Set<Socket>();
  const closed: Array<Promise<unknown>> = [];
  const {url, close} = await serve((request, response) => {
    sockets.add(request.socket);
    closed.push(once(response, 'close'));
    answer(response);
  });
  t.teardown(close);
  // Holding each one keeps the garbage collector from freeing its socket.
  const thrown: Response[] = [];
  async function call(): Promise<never> {
    const response = await fetch(url);
    thrown.push(response);
    throw response;
  }
  return {url, call, thrown, sockets, closed};
}

for (const [name, retry] of Object.entries({without: undefined, with: {retries: 1, minTimeout: 0}})) {
  t.test(`${name} retries, connections are used again and each body can be read`, async (t) => {
    const page = 'é'.repeat(200_000);
    const {url, call, thrown, sockets} = await start(t, (response) => response.writeHead(500).end(page));
    await safeMap(range(20), call, {retry, onError: 'skip', onFailure});
    t.ok(sockets.size <= 3, `${sockets.size} sockets for ${thrown.length} calls`);
    const [first] = thrown;
    t.strictSame([first.bodyUsed, first.url, first.clone().url], [false, `${url}/`, `${url}/`]);
    for (const response of thrown) t.ok((await response.text()) === page);
    t.equal(first.bodyUsed, true);
  });
}

t.test('a body that is too long keeps its first MiB, and its connection is closed', async (t) => {
  const {call, closed} = await start(t, (response) => response.writeHead(999).write('x'.repeat(2 ** 22)));
  const response = await rejection<Response>(safeMap([0], call, {onFailure}));
  await Promise.all(closed);
  t.strictSame([response.status, (await response.text()).length], [999, 2 ** 20]);
});

t.test('a body that stalls keeps what came, and its connection is closed', async (t) => {
  const {call, closed} = await start(t, (response) => response.writeHead(500).write('So far'));
  const response = await rejection<Response>(safeMap([0], call, {onFailure}));
  await Promise.all(closed);
  t.equal(await response.text(), 'So far');
});

t.test('a body that breaks off fails only its reader', async (t) => {
  const {call} = await start(t, (response) => response.writeHead(500).write('So far', () => response.destroy()));
  const response = await rejection<Response>(safeMap([0], call, {onFailure}));
  t.equal(response.status, 500);
  await t.rejects(response.text());
});

t.test('a body that the function has read is left alone', async (t) => {
  const response = new Response('Gone', {status: 410});
  await response.text();
  t.equal(await rejection(safeMap([0], api(refuse(response)), {retry: 2, onFailure})), response);
  t.equal(response.bodyUsed, true);
});

t.test('a code in the body counts, also after `shouldRetry` has read it', async (t) => {
  const body = {error: {code: 'insufficient_quota'}};
  const {call, thrown} = await start(t, (response) => response.writeHead(429).end(JSON.stringify(body)));
  const shouldRetry = async ({error}: {error: unknown}) => t.strictSame(await (error as Response).json(), body);
  await rejection(safeMap(range(5), call, {retry: {shouldRetry}, onError: 'skip', onFailure}));
  t.equal(thrown.length, 1);
});
