// The share of a server's allowed rate that a job reaches through the openai client, with a checkpoint file.
//
// The server has its own process and counts by arrival. It takes 20 to 80 ms to answer, and refuses what is over a
// limit with a 429. Calls leave in a burst each window, so there are two figures:
// - The sustained rate is the work accepted before the last burst, over what the limit allows in that time.
// - The whole job is the least time that the limit allows, over the time taken. That least time is a whole number of
//   windows, so spilling a single request into one more costs 4 or 5 points here.
import assert from 'node:assert/strict';
import {fork} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {safeMap} from 'checkpointed';
import {chatClient} from '../http/chat-client.mjs';
import {draw, startChatServer, tokensOf} from '../http/chat-server.mjs';

const LIMITS = {requests: 100, tokens: 10_000, interval: 1000};
const PROMPTS = 2000;
const TARGET = 0.95;

async function runServer() {
  const answer = ({prompt}) => sleep(20 + 60 * draw(prompt, 'latency'), 'An answer.');
  const server = await startChatServer({limits: LIMITS, answer});
  process.on('message', () => process.send(server.log)).on('disconnect', server.close);
  process.send(server.url);
}

/** `bound` names the limit that the prompts meet first. The job is set to exactly the server's limits. */
async function measure(bound) {
  const {interval} = LIMITS;
  const longest = bound === 'tokens' ? 1000 : 200;
  const prompts = Array.from({length: PROMPTS}, (_, n) => `Prompt ${n}`.padEnd(longest * draw(n), '.'));
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-rate-'));
  const server = fork(new URL(import.meta.url), ['server']);
  try {
    const chat = chatClient((await once(server, 'message'))[0]);
    await safeMap(prompts, (prompt, {signal}) => chat(prompt, {signal}), {
      checkpoint: join(folder, 'job.checkpoint'),
      concurrency: 16,
      retry: 4,
      timeout: 10_000,
      rateLimit: [
        {limit: LIMITS.requests, interval},
        {limit: LIMITS.tokens, interval, weight: tokensOf},
      ],
    });
    server.send('log');
    const [log] = await once(server, 'message');
    const accepted = log.filter(({fate}) => fate === 'answer');
    assert.equal(accepted.length, PROMPTS);
    const workOf = (entries) => entries.reduce((sum, {tokens}) => sum + (bound === 'tokens' ? tokens : 1), 0);
    const used = workOf(accepted);
    const lastBurst = accepted.findIndex(({at}) => at > accepted.at(-1).at - interval / 2);
    const allowed = (LIMITS[bound] * (accepted[lastBurst].at - accepted[0].at)) / interval;
    const windows = (accepted.at(-1).at - accepted[0].at) / LIMITS.interval;
    const fewestWindows = Math.ceil(used / LIMITS[bound]) - 1;
    return {
      sustained: workOf(accepted.slice(0, lastBurst)) / allowed,
      whole: fewestWindows / windows,
      refused: log.length - accepted.length,
    };
  } finally {
    server.disconnect();
    rmSync(folder, {recursive: true});
  }
}

async function report() {
  console.log("| server's limit | sustained rate | whole job | 429s |\n" + '| --- '.repeat(4) + '|');
  for (const bound of ['requests', 'tokens']) {
    const {sustained, whole, refused} = await measure(bound);
    const shares = [sustained, whole].map((share) => `${(share * 100).toFixed(1)}%`).join(' | ');
    console.log(`| ${LIMITS[bound].toLocaleString('en-US')} ${bound} a second | ${shares} | ${refused} |`);
    if (sustained < TARGET) process.exitCode = 1;
  }
}

await (process.argv[2] === 'server' ? runServer() : report());
