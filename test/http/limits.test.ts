import t from 'tap';
import {safeMap, type Context} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {chatClient} from './chat-client.mjs';
import {startChatServer, tokensOf} from './chat-server.mjs';

type Logged = {prompt: string; tokens: number; at: number; fate: string};

const LIMITS = {requests: 25, tokens: 500, interval: 50};
const FAULTS = {pause: 0.01, error: 0.03, drop: 0.02, hang: 0.005};
const PAUSE_MS = 40;

/** The most that any window holds. */
function peak(log: Logged[], weigh: (entry: Logged) => number): number {
  let [first, total, most] = [0, 0, 0];
  for (const entry of log) {
    total += weigh(entry);
    while (log[first].at + LIMITS.interval <= entry.at) total -= weigh(log[first++]);
    most = Math.max(most, total);
  }
  return most;
}

// Each request carries the time at which its call began, and the server goes by that. This allows exactly for
// requests that are on the wire, so no check needs a margin, however slow the machine is.
t.test('2,000 prompts through the openai client, against a strict and unreliable server', async (t) => {
  const server = await startChatServer({limits: LIMITS, faults: FAULTS, pauseMs: PAUSE_MS});
  t.teardown(server.close);
  const chat = chatClient(server.url);
  // Stretches of short prompts meet the request limit, and stretches of long ones the token limit.
  const prompts = Array.from({length: 2000}, (_, n) => `Prompt ${n}`.padEnd(n % 500 < 400 ? 0 : 100 + (n % 90), '.'));
  const pauses: Array<{from: number; until: number}> = [];
  const timedOut = new Set<number>();

  async function ask(prompt: string, {signal}: Context): Promise<string> {
    const at = performance.now();
    signal.addEventListener('abort', () => timedOut.add(at));
    try {
      return await chat(prompt, {signal, headers: {'x-started': String(at)}});
    } catch (error) {
      const until = performance.now() + PAUSE_MS;
      // By the next tick, the error has passed through every promise between here and the job.
      if (error.status === 429 && !signal.aborted)
        process.nextTick(() => pauses.push({from: performance.now(), until}));
      throw error;
    }
  }

  const answers = await safeMap(prompts, ask, {
    checkpoint: scratchPath(t),
    concurrency: 48,
    retry: {retries: 20, minTimeout: 2, maxTimeout: 50},
    timeout: 1000,
    rateLimit: [
      {limit: LIMITS.requests, interval: LIMITS.interval},
      {limit: LIMITS.tokens, interval: LIMITS.interval, weight: tokensOf},
    ],
  });
  const log: Logged[] = server.log.toSorted((left, right) => left.at - right.at);
  const count = (fate: string): number => log.filter((entry) => entry.fate === fate).length;

  const expected = prompts.map((prompt) => `Re: ${prompt}`);
  t.strictSame(answers.values, expected, 'every prompt has its own answer');
  for (const fault of Object.keys(FAULTS)) t.ok(count(fault) > 0, `${fault}: ${count(fault)} times`);

  const [requests, tokens] = [peak(log, () => 1), peak(log, (entry) => entry.tokens)];
  t.ok(requests <= LIMITS.requests, `the fullest window has ${requests} of ${LIMITS.requests} requests`);
  t.ok(tokens <= LIMITS.tokens, `the heaviest window has ${tokens} of ${LIMITS.tokens} tokens`);
  t.equal(count('over'), 0, 'the server never had to enforce a limit');

  const duringPauses = log.filter(({at}) => pauses.some(({from, until}) => at > from && at < until));
  t.ok(pauses.length > 0);
  t.equal(duringPauses.length, 0, 'no request began during a pause');

  // An answer that was still on the wire when its attempt timed out was not delivered.
  const delivered = log.filter(({fate, at}) => fate === 'answer' && !timedOut.has(at));
  const lastRequests = new Map(log.map((entry) => [entry.prompt, entry]));
  const askedAgain = delivered.filter((entry) => lastRequests.get(entry.prompt) !== entry);
  t.ok(delivered.length > 0);
  t.strictSame(askedAgain, [], 'no delivered answer was asked for again');
});
