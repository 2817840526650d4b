import t from 'tap';
import {example} from './run.js';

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
