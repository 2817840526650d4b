import {once} from 'node:events';
import {createServer} from 'node:http';
import type {AddressInfo} from 'node:net';
import {inspect} from 'node:util';
import t from 'tap';
import {readServiceError} from '../../source/base/service-error.js';
import {safeMap, ThrottleError} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {served, until} from './queue-tools.js';
import {startRedis} from './servers.mjs';

const server = await startRedis();
t.teardown(() => server.stop());
const place = (queue: string) => ({queue, connection: server.url as string});
const failure = (fields: object) => Object.assign(new Error('Refused'), fields);
const quota = {error: {code: 'insufficient_quota', detail: 'secret'}};

const CASES: Record<string, [thrown: () => unknown, kind: string, wait?: number]> = {
  'a ThrottleError': [() => new ThrottleError({retryAfter: 1500.5}), 'throttled', 1500.5],
  'a ThrottleError with no wait': [() => new ThrottleError(), 'throttled'],
  'a wrapped ThrottleError': [() => new Error('Outer', {cause: new ThrottleError({retryAfter: 0})}), 'throttled', 0],
  'a 403 with a wait': [() => failure({status: 403, headers: {'retry-after': '2.5'}}), 'throttled', 2500],
  'a wait in the body': [() => failure({status: 429, error: {details: [{retryDelay: '7s'}]}}), 'throttled', 7000],
  'a last error': [
    () => failure({lastError: failure({statusCode: 429, responseHeaders: {'retry-after': '3'}})}),
    'throttled',
    3000,
  ],
  'a throttling flag': [() => failure({$metadata: {httpStatusCode: 400}, $retryable: {throttling: true}}), 'throttled'],
  'no credit, under another code': [
    () => failure({code: 'ERR_BAD_REQUEST', response: {status: 429, data: quota}}),
    'account',
  ],
  'no credit, in a Response': [() => Response.json(quota, {status: 429}), 'account'],
  'a 404': [() => failure({status: 404}), 'mistake'],
  'a 429 not to be retried': [() => failure({status: 429, headers: {'x-should-retry': 'false'}}), 'mistake'],
  'a 400 to be retried': [() => failure({status: 400, headers: {'x-should-retry': 'true'}}), 'other'],
  'a string': [() => 'text', 'other'],
};

void t.test("a worker's error keeps its kind and its wait", async (t) => {
  const mapper = await served(t, place('kinds'), (name: string) => Promise.reject(CASES[name][0]()));
  for (const [name, [, kind, wait]] of Object.entries(CASES)) {
    const error = await rejection(safeMap([name], mapper));
    const reading = readServiceError(error);
    t.strictSame([reading.kind, reading.wait], [kind, wait], name);
    t.notMatch(inspect(error), 'secret');
  }
});

void t.test('the driver acts on the kind', async (t) => {
  const calls: string[] = [];
  const mapper = await served(t, place('acts'), (name: string, {attempt}) => {
    calls.push(name);
    if (name === 'broke') throw Response.json(quota, {status: 429});
    if (attempt < 3) throw new ThrottleError({retryAfter: 1});
    return attempt;
  });
  t.strictSame((await safeMap(['busy'], mapper, {retry: 1})).values, [3]);
  await t.rejects(safeMap(['broke', 'next'], mapper, {retry: 3, onError: 'skip'}), {code: 'insufficient_quota'});
  t.strictSame(calls, ['busy', 'busy', 'busy', 'broke']);
});

void t.test('a thrown Response is freed on the worker', async (t) => {
  let isClosed = false;
  const site = createServer((_, response) => {
    response.on('close', () => (isClosed = true));
    response.writeHead(500).write('x'.repeat(2 ** 21));
  }).listen(0, '127.0.0.1');
  await once(site, 'listening');
  t.teardown(() => site.close().closeAllConnections());
  // Held here, so that it is not the garbage collector that closes it.
  const response = await fetch(`http://127.0.0.1:${(site.address() as AddressInfo).port}`);
  const mapper = await served(t, place('frees'), () => Promise.reject(response));
  await t.rejects(safeMap([1], mapper), {status: 500});
  await until(() => isClosed);
  t.match(await response.text(), /^xxx/);
});
