import {readdirSync} from 'node:fs';
import {gzipSync} from 'node:zlib';
import t from 'tap';
import {CALLER, callsIn, jsonLines, PEOPLE, project, refuses} from './command.js';

const NAMER = `export default (row) => (console.log('call ' + row.Name), {size: row.Name.length});`;

t.test('standard input is read like a file, and resumes', async (t) => {
  const {start} = project(t, {'job.mjs': NAMER});
  const pipe = (content: string | Buffer) => {
    const {child, ended} = start('run job.mjs - --checkpoint job.checkpoint');
    child.stdin.end(content);
    return ended;
  };
  const first = await pipe(PEOPLE);
  t.match(first, {code: 0, stderr: /Read 3 rows of standard input/});
  t.strictSame(callsIn(first), ['Ada', 'Bo', 'Cyril']);
  const people = jsonLines(first.stdout).map(({Name, zip}) => ({Name, zip}));
  const second = await pipe(gzipSync(JSON.stringify({total: 3, people})));
  t.strictSame([second.stdout, callsIn(second)], [first.stdout, []]);
  t.equal(second.stderr.match(/^Warning: .*from the array .people.*pass --format jsonl\.$/gm)?.length, 1);
});

t.test('a kill leaves no copy of standard input', async (t) => {
  const {start, path, write} = project(t, {
    'job.mjs': `export default () => (console.log('call made'), new Promise((end) => setTimeout(end, 1e6)));`,
  });
  write('temporary/kept', '');
  t.intercept(process, 'env', {value: {...process.env, TMPDIR: path('temporary')}});
  const {child, said, ended} = start('run job.mjs - --checkpoint job.checkpoint');
  child.stdin.end(PEOPLE);
  await said('call made');
  child.kill('SIGKILL');
  await ended;
  t.strictSame(readdirSync(path('temporary')), ['kept']);
});

t.test('standard input needs a checkpoint', async (t) => {
  await refuses(t, project(t, {'job.mjs': CALLER}).run, {'run job.mjs -': /Pass --checkpoint/});
});
