import {readdirSync} from 'node:fs';
import {dirname} from 'node:path';
import t, {type Test} from 'tap';
import {scratchPath} from '../journal/children.js';
import {example, node} from './run.js';

/** Gives what an example prints, and checks that it leaves its temporary folder as it found it. */
async function tidyExample(t: Test, name: string): Promise<string> {
  const folder = dirname(scratchPath(t));
  const env = {TMPDIR: folder, TEMP: folder};
  const {stdout, stderr} = await node(['--import', 'tsx', `examples/${name}.ts`], {env});
  const left = readdirSync(folder).filter((file) => !file.startsWith('tsx-'));
  t.strictSame(left, []);
  t.equal(stderr, '');
  return stdout;
}

t.test('the main job fails midway, is killed, and resumes without repeating finished rows', async (t) => {
  const {stdout, stderr} = await example('airports');
  t.match(stdout, /Failure on index 1[67]\d\d: The service answered 503/);
  t.match(stdout, '[Series: 1700 values]');
  t.match(stdout, /^0 +00M +Bay Springs +MS +31.95376472 +-89.23450472 +ATL +487$/m);
  t.match(stdout, '[Frame: 3376 rows x 7 columns]');
  t.match(stdout, 'answered for 3376 airports');
  t.match(stdout, 'Finished rows that were requested again: 0');
  t.match(stdout, /Ended by SIGKILL. The file says: {\s+done: (199|200)\d,/);
  t.match(stdout, /done: 3376,\s+failed: 0,\s+total: 3376,\s+complete: true/);
  t.match(stdout, 'Same results as before: true');
  t.match(stdout, 'Saved rows that were requested again: 0');
  t.match(stdout, /in flight at the kill, and so requested again: [0-8]\n/);
  t.equal(stderr, '');
});

t.test('the pipeline stops early', async (t) => {
  const {stdout} = await example('pipeline');
  t.equal(stdout.match(/ km from /g).length, 5);
  t.ok(Number(/Looked up (\d+) of 3376/.exec(stdout)[1]) < 1000);
});

t.test('p-retry repeats only the failed entry, in all three ways', async (t) => {
  const {stdout} = await example('p-retry');
  const outcomes = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(': ')[1]);
  t.strictSame(outcomes, Array(3).fill('ALPHA BETA GAMMA DELTA, from the calls alpha beta gamma gamma delta'));
});

t.test('the LLM job stops at its budget, and a higher one pays only for the rest', async (t) => {
  const stdout = await tidyExample(t, 'llm');
  const numbers = (pattern: RegExp): number[] => pattern.exec(stdout).slice(1).map(Number);
  t.match(stdout, /The plan: { total: 60, reused: 0, pending: 60, failed: 0, cost: \d+ }/);
  const [charged, used] = numbers(/Stopped with (\d+) of 600 tokens charged. The service used (\d+)/);
  t.ok(used > 0 && used <= charged && charged <= 600);
  const [reused, pending] = numbers(/What is left: { total: 60, reused: (\d+), pending: (\d+), failed: 0/);
  t.ok(reused > 0 && pending > 0);
  t.match(stdout, '60 answers: positive, negative, positive, negative');
  t.match(stdout, 'The service answered 60 requests.');
});

t.test('the embeddings job sends full batches, and then only the new texts', async (t) => {
  const stdout = await tidyExample(t, 'embeddings');
  t.match(stdout, '950 vectors from 10 requests. The first: [ 1, 2, 0, 3, 1 ]');
  t.match(stdout, '250 more texts took 3 more requests.');
});
