// The share of a server's allowed rate that a job reaches through the openai client, with a checkpoint file.
//
// The server has its own process and counts by arrival. It takes 20 to 80 ms to answer, and refuses what is over a
// limit with a 429. The share is the least time in which the limit lets the work through, over the time from the first
// accepted request to the last. So the first window, which any job can send at once, earns nothing.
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
    const used = bound === 'tokens' ? accepted.reduce((sum, {tokens}) => sum + tokens, 0) : accepted.length;
    const windows = (accepted.at(-1).at - accepted[0].at) / LIMITS.interval;
    const fewestWindows = Math.ceil(used / LIMITS[bound]) - 1;
    return {share: fewestWindows / windows, refused: log.length - accepted.length};
  } finally {
    server.disconnect();
    rmSync(folder, {recursive: true});
  }
}

async function report() {
  console.log("| server's limit | share of the allowed rate | 429s |\n" + '| --- '.repeat(3) + '|');
  for (const bound of ['requests', 'tokens']) {
    const {share, refused} = await measure(bound);
    console.log(
      `| ${LIMITS[bound].toLocaleString('en-US')} ${bound} a second | ${(share * 100).toFixed(1)}% | ${refused} |`,
    );
    if (share < TARGET) process.exitCode = 1;
  }
}

await (process.argv[2] === 'server' ? runServer() : report());
