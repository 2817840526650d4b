import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import t from 'tap';
import {Checkpoint} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {promptsOf, setUp} from './job.js';
import {answerTo} from './provider.js';

t.test('a power cut just after a create does not buy the batch again', async (t) => {
  const {provider, run} = await setUp(t);
  const [path, prompts] = [scratchPath(t), promptsOf(5)];
  const {fdatasync} = fs;
  let onDisk: Buffer;
  fs.fdatasync = ((descriptor, done) => {
    const written = fs.readFileSync(path);
    fdatasync(descriptor, (error) => ((onDisk = written), done(error)));
  }) as typeof fdatasync;
  syncBuiltinESMExports();
  t.teardown(() => (Object.assign(fs, {fdatasync}), syncBuiltinESMExports()));

  let afterCut: Buffer;
  provider.at = (moment) => void (moment === 'created' && (afterCut ??= onDisk));
  await run(prompts, {checkpoint: new Checkpoint(path)});
  fs.writeFileSync(path, afterCut);
  t.strictSame(await run(prompts, {checkpoint: new Checkpoint(path)}), prompts.map(answerTo));
  t.strictSame(provider.misbilled(prompts), []);
});
