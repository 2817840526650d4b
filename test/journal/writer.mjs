// Starts a job at the first line of input, and stays in its third call until the input ends.
import {once} from 'node:events';
import {Checkpoint, safeMap} from 'checkpointed';

const checkpoint = process.argv[2];
const say = (message) => console.log(JSON.stringify(message));
const inputEnded = once(process.stdin, 'end');
// Loads the file store now, which makes a race closer.
await new Checkpoint(checkpoint).status();
say('ready');
await once(process.stdin, 'data');

async function work(value) {
  if (value !== 2) return value;
  say('writing');
  await inputEnded;
  return value;
}

await safeMap([0, 1, 2, 3], work, {checkpoint}).catch((error) => say(error.code));
