import {cpSync, readdirSync, rmSync, symlinkSync} from 'node:fs';
import {join} from 'node:path';
import t, {type Test} from 'tap';
import {jsonLines, project} from '../cli/command.js';
import {node, root} from '../examples/run.js';
import {answerTo, Provider} from './provider.js';

const NAMES = ['ada', 'bo', 'cyril'];

/** The module loads a copy of the library that is not the command's. */
async function setUp(t: Test) {
  const provider = await Provider.start(t);
  const job = `
    import {openaiBatch} from 'checkpointed/batch-api';
    import OpenAI from 'openai';
    const client = new OpenAI({baseURL: '${provider.url}/v1', apiKey: 'dummy'});
    export default openaiBatch(client, ({name}) => ({model: 'small', messages: [{role: 'user', content: name}]}), {
      endpoint: '/v1/chat/completions',
      parse: (body) => ({answer: body.choices[0].message.content}),
      size: 2,
      pollInterval: 5,
    });`;
  const folder = project(t, {'job.mjs': job, 'in.csv': ['name', ...NAMES].join('\n')});
  const copy = folder.path('node_modules/checkpointed');
  rmSync(copy);
  for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(copy, name), {recursive: true});
  for (const name of readdirSync(join(root, 'node_modules')))
    symlinkSync(join(root, 'node_modules', name), folder.path(`node_modules/${name}`), 'junction');
  return {provider, ...folder};
}

t.test('Ctrl-C leaves the batches out, status lists them, and the same command collects them', async (t) => {
  const {provider, start, run} = await setUp(t);
  const line = 'run job.mjs in.csv --checkpoint job.checkpoint';
  provider.isHeld = true;
  const first = start(line);
  provider.at = (moment, count) => moment === 'created' && count === 2 && first.child.kill('SIGINT');
  t.match(await first.ended, {code: 130, stderr: /Left 2 batches with OpenAI: batch_0, batch_1\.[^]*Interrupted/});
  t.match(
    (await run('status job.checkpoint')).stdout,
    /^batch +batch_0: 2 rows, sent to OpenAI at .*\nbatch +batch_1: 1 row/m,
  );
  t.match(await run('forget job.checkpoint --batch batch_7'), {code: 2, stderr: /No batch batch_7 is out/});
  t.match(await run('forget job.checkpoint --batch batch_1'), {code: 0});
  t.match(JSON.parse((await run('status job.checkpoint --json')).stdout), {batches: {length: 1, 0: {id: 'batch_0'}}});
  provider.isHeld = false;
  t.strictSame(
    jsonLines((await run(line)).stdout),
    NAMES.map((name) => ({name, answer: answerTo(name)})),
  );
  t.strictSame(Object.fromEntries(provider.bill), {ada: 1, bo: 1, cyril: 2});
});

t.test('a run that nobody reads from keeps no process alive, though its batches are out', async (t) => {
  const {provider, write, path} = await setUp(t);
  provider.at = (moment, count) =>
    void (moment === 'created' && count === 2 && (provider.batches[1].looks = -Infinity));
  write(
    'idle.mjs',
    `import {checkpointedMap, entries} from 'checkpointed';
    import mapper from './job.mjs';
    const rows = entries(['a', 'b', 'c', 'd'].map((name) => ({name})));
    const first = await rows.pipe(checkpointedMap(mapper, {checkpoint: 'idle.checkpoint'}))[Symbol.asyncIterator]().next();
    console.log(first.value[1].answer);`,
  );
  t.equal((await node(['idle.mjs'], {cwd: path('.')})).stdout, `${answerTo('a')}\n`);
});
