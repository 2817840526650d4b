// Takes the packed command from a trial to a finished table, with the openai client. It needs the registry.
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {text} from 'node:stream/consumers';
import {parse} from 'csv-parse/sync';
import {VERSION} from 'openai/version';
import t from 'tap';
import {installPacked} from './project.js';
import {isRefused, ticketService, TOKENS} from './ticket-service.js';

const CONCURRENCY = 8;
const RUN = 'run label.mjs tickets.csv --env-file .env';
const IDS = Array.from({length: 2000}, (_, index) => index + 1);
const textOf = (id: number): string => `Ticket ${id}: I was charged twice, please help`;

const labelWith = (prompt: string): string => `
import OpenAI from 'openai';
const openai = new OpenAI({baseURL: process.env.SERVICE_URL, apiKey: process.env.SERVICE_KEY, maxRetries: 0});
const PROMPT = '${prompt}';
export const options = {concurrency: ${CONCURRENCY}};
export default async function label(row, {signal, charge}) {
  const messages = [{role: 'system', content: PROMPT}, {role: 'user', content: row.text}];
  const reply = await openai.chat.completions.create({model: 'small', messages}, {signal});
  charge({tokens: reply.usage.total_tokens});
  return {label: reply.choices[0].message.content};
}`;

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-tickets-'));
t.teardown(() => rmSync(folder, {recursive: true, force: true}));
t.setTimeout(600_000);

const write = (name: string, content: string): void => writeFileSync(join(folder, name), content);
const table = (name: string) => parse<Record<string, string>>(readFileSync(join(folder, name)), {columns: true});

function start(line: string) {
  const env = {...process.env, NODE_OPTIONS: ''};
  const child = spawn(join(folder, 'node_modules/.bin/checkpointed'), line.split(' '), {cwd: folder, env});
  t.teardown(() => void child.kill('SIGKILL'));
  const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return {child, ended: ended.then(([[code], stdout, stderr]) => ({code, stdout, stderr}))};
}

const run = (line: string) => start(line).ended;
/** The command that a message says to type. */
const after = (words: string, {stderr}: {stderr: string}): string =>
  new RegExp(`^${words}: checkpointed (.*)$`, 'm').exec(stderr)![1];

t.test('from a trial to a table with its failed rows marked, only calls cut off by a kill repeat', async (t) => {
  t.setTimeout(600_000);
  installPacked(folder, `openai@${VERSION}`);
  const service = await ticketService();
  t.teardown(service.close);
  write('.env', `SERVICE_URL=${service.url}\nSERVICE_KEY=test-key\n`);
  write('tickets.csv', `id,text\n${IDS.map((id) => `${id},"${textOf(id)}"\n`).join('')}`);
  const labels = () => table('trial.csv').map(({label}) => label);
  const firstTen = (word: string) => IDS.slice(0, 10).map((id) => `${word}-${id}`);

  write('label.mjs', labelWith('Name the topic'));
  t.match(await run(`${RUN} -o trial.csv --limit 10`), {code: 0, stderr: /Used so far: 400 tokens/});
  t.strictSame(labels(), firstTen('topic'), 'a trial');

  write('label.mjs', labelWith('Name the team'));
  const edited = await run(`${RUN} -o trial.csv --limit 10`);
  t.match(edited, {code: 0, stderr: /PROMPT[^]*10 results are stale/}, 'the edit is named');
  t.equal(service.bought.size, 10, 'and buys nothing by itself');
  const rerun = await run(after('To try the edit', edited));
  t.strictSame(labels(), firstTen('team'), 'a rerun');

  const priced = await run(after('To price the rest', rerun));
  t.match(JSON.parse(priced.stdout), {total: 2000, reused: 10, pending: 1990});
  t.match(priced.stderr, `will use ${(1990 * TOKENS).toLocaleString('en-US')} tokens`, 'a price from real usage');
  t.equal(service.bought.size, 20, 'which buys nothing');

  const all = `${RUN} -o labels.csv --on-error keep`;
  /** Starts the job, and waits until the service holds all its calls. */
  async function runUntil(id: number) {
    const job = start(all);
    const early = job.ended.then(({stderr}) => Promise.reject(new Error(`It ended early:\n${stderr}`)));
    return {...job, inFlight: await Promise.race([service.holdFrom(id, CONCURRENCY), early])};
  }
  const killed = await runUntil(701);
  killed.child.kill('SIGKILL');
  await killed.ended;
  service.release();
  t.notOk(existsSync(join(folder, 'labels.csv')), 'a kill leaves no half table');

  const finalRow = (id: number) => ({
    id: String(id),
    text: textOf(id),
    label: isRefused(id) ? '' : `team-${id}`,
    error: isRefused(id) ? `400 Ticket ${id} is too long` : '',
  });
  const resumed = await runUntil(1401);
  t.match(await run(`${RUN} -o so-far.csv --saved-only`), {
    code: 0,
    stderr: /1386 done, 14 failed, 600 pending.*\nA run is going on/,
  });
  const rowSoFar = (id: number) =>
    id > 1400
      ? {...finalRow(id), label: '', error: '', status: 'pending'}
      : {...finalRow(id), status: isRefused(id) ? 'failed' : 'done'};
  t.strictSame(table('so-far.csv'), IDS.map(rowSoFar), 'the table so far');

  service.release();
  const finished = await resumed.ended;
  t.match(finished, {code: 0, stderr: /Wrote 2000 rows to labels.csv.* 20 failed/});
  t.strictSame(table('labels.csv'), IDS.map(finalRow), 'the final table');
  t.match((await run(after('To list the failures', finished))).stdout, /^20 rows, such as index 49,.*\n.*15 more\n$/);

  const bill = new Map(firstTen('topic').map((answer) => [answer, 1]));
  for (const id of IDS) if (!isRefused(id)) bill.set(`team-${id}`, killed.inFlight.includes(`team-${id}`) ? 2 : 1);
  t.strictSame(Object.fromEntries(service.bought), Object.fromEntries(bill), "the service's own count");
});
