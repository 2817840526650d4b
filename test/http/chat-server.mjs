import {createHash} from 'node:crypto';
import {once} from 'node:events';
import {createServer} from 'node:http';
import {json} from 'node:stream/consumers';

/** What the server charges for a prompt. */
export const tokensOf = (prompt) => Math.ceil(prompt.length / 4);

/** A number from 0 up to 1 that depends only on its arguments, so no order of arrival changes it. */
export const draw = (...seed) => createHash('sha1').update(seed.join()).digest().readUInt32BE() / 2 ** 32;

/**
 * An OpenAI-shaped chat server on a loopback port, with a log of every request.
 *
 * - `limits` is `{requests, tokens, interval}`, enforced in sliding windows. A request counts from its `x-started`
 *   header if it has one, and from its arrival if not.
 * - `faults` gives the chance of each of `pause` (a 429), `error` (a 500), `drop` and `hang`.
 * - `answer(entry)` does the work. A request is only dropped or left hanging after that.
 */
export async function startChatServer({limits, faults = {}, pauseMs = 30, answer = ({prompt}) => `Re: ${prompt}`}) {
  const log = [];
  const counted = [];
  const visits = new Map();

  /** How long until there is room for it. */
  function waitFor({at, tokens}) {
    let [requestsUsed, tokensUsed] = [1, tokens];
    const window = counted.filter((other) => other.at <= at && other.at + limits.interval > at);
    for (const other of window.reverse()) {
      if (++requestsUsed > limits.requests || (tokensUsed += other.tokens) > limits.tokens)
        return other.at + limits.interval - at;
    }
    return 0;
  }

  function fateOf({prompt}) {
    visits.set(prompt, (visits.get(prompt) ?? 0) + 1);
    let left = draw(prompt, visits.get(prompt));
    return Object.keys(faults).find((fault) => (left -= faults[fault]) < 0) ?? 'answer';
  }

  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => undefined);
    // The client was killed, or gave up, in mid-request.
    if (!body) return;
    const send = (status, reply, headers) =>
      response.writeHead(status, {'content-type': 'application/json', ...headers}).end(JSON.stringify(reply));
    const refuse = (ms) => send(429, {error: {message: 'Slow down.'}}, {'retry-after-ms': Math.ceil(ms)});

    const prompt = body.messages[0].content;
    const at = Number(request.headers['x-started'] ?? performance.now());
    const entry = {prompt, tokens: tokensOf(prompt), at, key: request.headers['idempotency-key']};
    const wait = limits ? waitFor(entry) : 0;
    entry.fate = wait > 0 ? 'over' : fateOf(entry);
    log.push(entry);
    if (wait > 0) return refuse(wait);
    counted.push(entry);
    if (entry.fate === 'pause') return refuse(pauseMs);
    if (entry.fate === 'error') return send(500, {error: {message: 'Try again.'}});
    const content = await answer(entry);
    if (entry.fate === 'drop') request.socket.destroy();
    if (entry.fate === 'answer') send(200, {choices: [{index: 0, message: {role: 'assistant', content}}]});
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    log,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
