import t, {type Test} from 'tap';
import {Child, scratchPath} from '../journal/children.js';
import {startChatServer, tokensOf} from './chat-server.mjs';

type Request = {prompt: string; key: string};
type Ending = {answers?: string[]; spent?: number};

const CONCURRENCY = 4;

/** One job, run again and again in new processes, against a server that can kill it in mid-request. */
async function startJob(t: Test, prompts: string[], work: (request: Request) => string, estimate?: number) {
  const checkpoint = scratchPath(t);
  let child: Child;
  let untilKill = Infinity;
  const server = await startChatServer({
    faults: {pause: 0.03, error: 0.15, drop: 0.1},
    pauseMs: 5,
    async answer(request: Request) {
      const answer = work(request);
      // The worst moment: the work is done and paid for, and the job never hears of it.
      if (--untilKill === 0) await child.kill();
      return answer;
    },
  });
  t.teardown(server.close);

  function start(limit: number | undefined, killAt: number): Child['ended'] {
    untilKill = killAt;
    const job = {url: server.url, checkpoint, prompts, concurrency: CONCURRENCY, limit, estimate};
    child = new Child('../http/paid-job', [JSON.stringify(job)]);
    return child.ended;
  }
  t.teardown(() => child.kill());

  return {
    log: server.log as Array<Request & {tokens: number}>,
    async killAt(request: number, limit?: number): Promise<void> {
      t.equal(await start(limit, request), 'SIGKILL', child.stderr || `killed at request ${request}`);
    },
    async run(limit?: number): Promise<Ending> {
      t.equal(await start(limit, Infinity), 0, child.stderr || 'ended by itself');
      return child.next<Ending>();
    },
  };
}

t.test("the server's count never passes the budget, across retries, restarts and kills", async (t) => {
  const prompts = Array.from({length: 120}, (_, n) => `Prompt ${n}`.padEnd(12 + (n % 3) * 4, '.'));
  const dearest = Math.max(...prompts.map(tokensOf));
  const job = await startJob(t, prompts, ({prompt}) => `Re: ${prompt}`);
  // Every request counts, whatever became of it.
  const billed = (): number => job.log.reduce((sum, {tokens}) => sum + tokens, 0);
  const kills = [1, 9, 2, 14];

  for (const request of kills) await job.killAt(request, 450);
  for (const life of ['meets the cap', 'starts at the cap']) {
    const {spent} = await job.run(450);
    t.ok(billed() <= spent && spent <= 450, `a run that ${life}: billed ${billed()}, charged ${spent} of 450`);
    t.ok(spent > 450 - dearest, 'it stops only when the next attempt does not fit');
    t.ok(spent - billed() <= kills.length * CONCURRENCY * dearest, 'a kill wastes `concurrency` charges at most');
  }

  const {answers} = await job.run(1200);
  const expected = prompts.map((prompt) => `Re: ${prompt}`);
  t.strictSame(answers, expected, 'a higher limit carries on');
  t.ok(billed() <= 1200);
});

t.test("a server that honours idempotency keys does each entry's work once, across kills", async (t) => {
  // Each prompt is there twice, and equal entries are separate work.
  const prompts = Array.from({length: 100}, (_, n) => `Prompt ${n % 50}`);
  const done = new Map<string, string>();
  const job = await startJob(t, prompts, ({prompt, key}) => {
    if (!done.has(key)) done.set(key, `${prompt}: receipt ${done.size}`);
    return done.get(key);
  });

  // The first kill comes before any result is saved, so the keys must already be settled by then.
  for (const request of [1, 17, 2, 25]) await job.killAt(request);
  const {answers} = await job.run();

  t.equal(done.size, prompts.length, 'one piece of work an entry');
  t.strictSame(answers.toSorted(), [...done.values()].sort(), 'each is the result of exactly one entry');
  const answered = answers.map((answer) => answer.split(':')[0]);
  t.strictSame(answered, prompts, 'and of the right one');
  t.equal(new Set(job.log.map(({key}) => key)).size, prompts.length, 'failed requests had the same keys');
});

t.test(
  'with a unit and a low estimate, only calls in flight take the server past the budget, across kills',
  async (t) => {
    const prompts = Array.from({length: 120}, (_, n) => `Prompt ${n}`.padEnd(40, '.'));
    const [real, estimate, limit] = [tokensOf(prompts[0]), 2, 600];
    const job = await startJob(t, prompts, ({prompt}) => `Re: ${prompt}`, estimate);
    const kills = [9, 2, 14];
    for (const request of kills) await job.killAt(request, limit);
    await job.run(limit);
    // A dropped request is never heard of, like one in flight at a kill.
    const unheard = (kills.length + 1) * CONCURRENCY + job.log.filter(({fate}) => fate === 'drop').length;
    const billed = job.log.length * real;
    t.ok(billed > limit - real && billed <= limit + unheard * (real - estimate), `billed ${billed} of ${limit}`);
  },
);
