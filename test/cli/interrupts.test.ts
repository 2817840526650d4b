import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {chmodSync} from 'node:fs';
import {setTimeout as sleep} from 'node:timers/promises';
import t from 'tap';
import {callsIn, PEOPLE, project} from './command.js';

/** Longer than the time within which two signals count as one. */
const APART_MS = 300;
const MANY = `n,text\n${Array.from({length: 3000}, (_, n) => `${n},a\n`).join('')}`;
// Bo's call lasts until stdin ends. Each signal is reported once the command has dealt with it.
const HELD = `
  import {once} from 'node:events';
  let signals = 0;
  export default async (row, {signal}) => {
    if (row.Name !== 'Bo') return console.log('call', row.Name), 1;
    process.on('SIGINT', () => console.log('signal', ++signals));
    signal.addEventListener('abort', () => console.log('aborted'));
    console.log('call Bo');
    await once(process.stdin.resume(), 'end', {signal});
    return 2;
  };`;
const JOB = 'run job.mjs in.csv -o out.csv';

async function startHeld(t) {
  const folder = project(t, {'job.mjs': HELD, 'in.csv': PEOPLE});
  const started = folder.start(JOB);
  await started.said('call Bo');
  return {...folder, ...started};
}

for (const [signal, code] of [
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const) {
  t.test(`${signal} finishes and saves the running call, and says how to resume`, async (t) => {
    const {child, said, ended, run, read, has} = await startHeld(t);
    child.kill(signal);
    await said('Finishing the running calls');
    child.stdin.end();
    const first = await ended;
    t.match(first, {code, stderr: 'Interrupted, with 2 of 3 rows saved. To resume, run the same command again.'});
    t.same(callsIn(first), ['Ada', 'Bo']);
    t.notOk(has('out.csv'));
    if (signal === 'SIGTERM') return;
    t.same(callsIn(await run(JOB)), ['Cyril']);
    t.equal(read('out.csv'), 'Name,zip,result\nAda,00501,1\nBo,10001,2\nCyril,94110,1\n');
  });
}

t.test('a second Ctrl-C aborts, and until then the checkpoint has one writer', async (t) => {
  const {child, said, ended, run} = await startHeld(t);
  child.kill('SIGINT');
  await said('signal 1');
  const [rival] = await Promise.all([run(JOB), sleep(APART_MS)]);
  t.match(rival, {code: 1, stderr: /is being written by another run.*\n$/});
  t.same(callsIn(rival), []);
  child.kill('SIGINT');
  const result = await ended;
  t.match(result, {code: 130, stderr: /Aborting[^]*aborted[^]*Interrupted, with 1 of 3 rows saved/});
  t.notMatch(result.stderr, /Failure/);
});

t.test('a signal delivered twice within moments counts once', async (t) => {
  // The module passes the signal on itself, as npx would, so that no delay of the test's comes between the two.
  const echo = `process.once('SIGINT', () => process.kill(process.pid, 'SIGINT'));`;
  const {child, said, ended} = project(t, {'job.mjs': echo + HELD, 'in.csv': PEOPLE}).start(JOB);
  await said('call Bo');
  child.kill('SIGINT');
  await said('signal 2');
  child.stdin.end();
  const result = await ended;
  t.match(result, {code: 130, stderr: '2 of 3 rows saved'});
  t.notMatch(result.stderr, /abort(ing|ed)/i);
});

t.test('a closed pipe ends the run quietly, and early', async (t) => {
  const job = `export default () => (console.log('call made'), 'x'.repeat(10_000));`;
  const wait = `export const options = {readAhead: 10, progress: false};`;
  const {child, ended} = project(t, {'job.mjs': job + wait, 'in.csv': MANY}).start('run job.mjs in.csv');
  child.stdout.once('data', () => child.stdout.destroy());
  const result = await ended;
  t.match(result, {code: 0, stderr: /^Read .*\nPlan: .*\n(call made\n)+$/});
  t.ok(callsIn(result).length < 3000);
});

t.test('a reader that has stalled does not hold up a second Ctrl-C', async (t) => {
  const job = `export default async ({n}) => {
    if (n === '0') return 'x'.repeat(2e6);
    while (!process.stdout.writableNeedDrain) await new Promise(setImmediate);
    console.log('stalled');
  };`;
  const {child, said, ended} = project(t, {'job.mjs': job, 'in.csv': MANY}).start('run job.mjs in.csv');
  child.stdout.pause();
  await said('stalled');
  child.kill('SIGINT');
  await said('Finishing');
  await sleep(APART_MS);
  child.kill('SIGINT');
  await once(child, 'exit');
  child.stdout.resume();
  t.match(await ended, {code: 130, stderr: 'Interrupted'});
});

for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
  t.test(`the job stops when npx gets ${signal}`, {skip: process.platform !== 'linux'}, async (t) => {
    const slow = `export default () => (console.log('call made'), new Promise((done) => setTimeout(done, 20, 1)));`;
    const {path, write, has} = project(t, {'job.mjs': slow, 'in.csv': MANY, 'package.json': '{}'});
    write('node_modules/.bin/checkpointed', `#!/bin/sh\nexec node node_modules/checkpointed/dist/cli/main.js "$@"\n`);
    chmodSync(path('node_modules/.bin/checkpointed'), 0o755);
    const env = {...process.env, NODE_OPTIONS: '', npm_config_offline: 'true'};
    const npx = spawn('npx', ['--no-install', 'checkpointed', ...JOB.split(' ')], {cwd: path('.'), env});
    let stderr = '';
    npx.stderr.on('data', (text) => (stderr += text).includes('call made') && !npx.killed && npx.kill(signal));
    await once(npx.stderr, 'end');
    t.match(stderr, /Interrupted, with \d+ of 3000 rows saved/);
    t.notOk(has('out.csv'));
  });
}
