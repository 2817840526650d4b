// Tries a folder that it may not write to.
import {join} from 'node:path';
import {Checkpoint, safeMap} from 'checkpointed';

const folder = process.argv[2];
const saved = new Checkpoint(join(folder, 'job.checkpoint'));
// Loads the file store while its code can still be read.
await saved.status();
// Permissions do not bind root.
if (process.getuid() === 0) process.setuid(65534);

let calls = 0;
const run = (name) => safeMap([1, 2, 3], () => calls++, {checkpoint: join(folder, name)});
const errors = [];
for (const action of [() => run('new'), () => run('deeper/new'), () => run('job.checkpoint'), () => saved.clear()]) {
  await action().catch(({code, message, cause}) => errors.push([code, cause.code, message.includes(folder)]));
}
console.log(JSON.stringify({calls, errors, values: (await saved.results()).values}));
