import type {Test} from 'tap';
import {serve} from '../../examples/support/serve.js';

export type Reply = {status: number; body?: unknown; headers?: Record<string, string>};

/** A loopback server that asks `answer` for each reply, and notes when each request came. */
export async function startService(t: Test, answer: (count: number) => Reply) {
  const times: number[] = [];
  const {url, close} = await serve((request, response) => {
    const {status, body = {}, headers} = answer(times.push(performance.now()));
    request.resume().on('end', () => {
      response.writeHead(status, {'content-type': 'application/json', ...headers}).end(JSON.stringify(body));
    });
  });
  t.teardown(close);
  return {url, times};
}
