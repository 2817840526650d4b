import t from 'tap';
import {startModel, TOKENS, until} from './model.js';
import {blocksOf, commandsOf, readerOf} from './reader.js';

const CONCURRENCY = 8;
const texts = Array.from({length: 60}, (_, n) => `ticket-${100 + n}`);
const ticketIn = (question: string): string => question.split(' ').at(-1)!;
const [command] = commandsOf('README.md', 'Kill a job, and resume it');

async function setUp(t) {
  const service = {holdsFrom: Infinity};
  const model = await startModel(t, (question) =>
    texts.indexOf(ticketIn(question)) >= service.holdsFrom ? new Promise(() => {}) : `about-${ticketIn(question)}`,
  );
  const reader = readerOf(t, 'README.md', model.variables);
  reader.write('tickets.csv', `text\n${texts.join('\n')}\n`);
  const bill = () => model.bill().map(ticketIn);

  /** Kills the job once the service holds all its calls, and runs it again. */
  async function killAndResume(line: string, first: number) {
    service.holdsFrom = 30;
    const before = model.counts.requests;
    const job = reader.start(line);
    await Promise.race([job.ended, until(() => model.counts.requests - before === 30 - first + CONCURRENCY)]);
    await job.kill();
    t.strictSame(bill(), texts.slice(first, 30 + CONCURRENCY));
    service.holdsFrom = Infinity;
    const resumed = await reader.type(line);
    t.strictSame(bill(), texts.slice(30), 'only the calls in flight are bought twice');
    return resumed;
  }
  return {reader, bill, killAndResume};
}

t.test('the command tries ten rows, prices the rest, is killed and resumes', async (t) => {
  const {reader, bill, killAndResume} = await setUp(t);
  await reader.type(`${command} --limit 10`);
  t.match((await reader.type(`${command} --dry-run`)).stderr, `will use ${50 * TOKENS} tokens`);
  t.strictSame(bill(), texts.slice(0, 10));
  await killAndResume(command, 10);
  t.strictSame(
    reader.table('labels.csv'),
    texts.map((text) => ({text, topic: `about-${text}`})),
  );
});

t.test('the program is killed and resumes', async (t) => {
  const {killAndResume} = await setUp(t);
  const {stdout} = await killAndResume('node job.mjs', 0);
  t.strictSame(stdout.match(/(?<=about-)ticket-\d+/g), texts);
});

t.test('the README has no code but that', async (t) => {
  t.strictSame(
    blocksOf('README.md', 'js').map((code) => code.split('\n')[0]),
    ['// label.mjs', '// job.mjs'],
  );
});
