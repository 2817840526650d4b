import {readFileSync, writeFileSync} from 'node:fs';
import t from 'tap';
import {Checkpoint} from '../../../source/index.js';
import {promptsOf} from '../../batch-api/job.js';
import {answerTo, NO_CREDIT, Provider, SERVER_ERROR, type Moment} from '../../batch-api/provider.js';
import {Child, scratchPath} from '../../journal/children.js';

const ROWS = 20_000;
const ROUNDS = 3;

t.setTimeout(600_000);

for (const name of ['OpenAI', 'Anthropic']) {
  t.test(
    `${name}: 20,000 rows are billed once each, through kills, edits and every fault`,
    {timeout: 600_000},
    async (t) => {
      const provider = await Provider.start(t);
      const path = scratchPath(t);
      const prompts = promptsOf(ROWS);
      const everAsked = new Set(prompts);
      let seed = 1;
      const random = (below: number): number => (seed = (seed * 48_271) % 2_147_483_647) % below;
      provider.faultOf = (prompt, tries) => (tries === 1 && prompt.endsWith('77') ? SERVER_ERROR : undefined);
      provider.endOf = (number) => (({1: 'expired', 3: 'cancelled', 6: 'expired'}) as const)[number];

      /** Shuffles and edits the input, and runs it. `at` may answer with a fault, or kill the run. */
      async function run(at: (moment: Moment, count: number, kill: () => Promise<unknown>) => unknown): Promise<Child> {
        for (let place = ROWS - 1; place > 0; place--) {
          const other = random(place + 1);
          [prompts[place], prompts[other]] = [prompts[other], prompts[place]];
        }
        for (let edits = 0; edits < 10; edits++) everAsked.add((prompts[random(ROWS)] += 'e'));
        writeFileSync(`${path}.in`, JSON.stringify(prompts));
        const child = new Child('../peers/batches/job', [name, provider.url, path]);
        t.teardown(() => void child.kill());
        const before = {...provider.counts};
        provider.at = (moment, count) => at(moment, count - before[moment], () => child.kill());
        await child.ended;
        return child;
      }

      const broke = await run((moment) => moment === 'create' && NO_CREDIT);
      t.match([await broke.ended, broke.stderr], [1, /credit balance/]);

      // The kills come before the provider has a batch, before the client is told of it, and just after.
      for (let round = 0; round < ROUNDS; round++) {
        let isCreated = false;
        const kills: Array<Parameters<typeof run>[0]> = [
          (moment, _, kill) => moment === 'create' && kill().then(() => 'cut'),
          (moment, _, kill) => moment === 'created' && kill(),
          (moment, _, kill) => (isCreated ? kill().then(() => 'cut') : void (isCreated = moment === 'created')),
        ];
        for (const at of kills) t.equal(await (await run(at)).ended, 'SIGKILL');
      }
      const downloading = await run((moment, _, kill) => moment === 'download' && kill());
      t.equal(await downloading.ended, 'SIGKILL');

      // The last run has new rows enough to meet a full queue, and three failures in a row outlast an SDK's retries.
      for (let place = 0; place < 3000; place++) everAsked.add((prompts[place] += 'n'));
      provider.queue = 1200;
      const failing = {create: [1], created: [2], poll: [1, 2, 3, 4], download: [1, 2, 3]};
      const last = await run((moment, count) => failing[moment]?.includes(count) && SERVER_ERROR);
      t.equal(await last.ended, 0, last.stderr);

      const answers = JSON.parse(readFileSync(`${path}.out`, 'utf8'));
      t.strictSame(
        prompts.filter((prompt, place) => answers[place] !== answerTo(prompt)),
        [],
      );
      t.strictSame(
        prompts.filter((prompt) => !provider.bill.has(prompt)),
        [],
      );
      t.strictSame(
        [...provider.bill].filter(([prompt, times]) => times > 1 || !everAsked.has(prompt)),
        [],
      );
      t.match(await new Checkpoint(path).status(), {done: ROWS, failed: 0, complete: true});
      t.ok(provider.turnedAway > 0, 'the queue was full');
      t.ok(['expired', 'cancelled'].every((end) => provider.batches.some((batch) => batch.end === end)));
      t.comment(`${provider.batches.length} batches, ${provider.bill.size} lines billed`, provider.counts);
    },
  );
}
