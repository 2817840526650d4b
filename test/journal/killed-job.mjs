// Prints the id of each call as it starts, and at the end a digest of the output.
import {createHash} from 'node:crypto';
import {writeSync} from 'node:fs';
import {setImmediate, setTimeout} from 'node:timers/promises';
import {inspect} from 'node:util';
import {Checkpoint, safeMap, Series} from 'checkpointed';

const [path, sync, ...numbers] = process.argv.slice(2);
const [length, concurrency] = numbers.map(Number);
const say = (message) => writeSync(1, `${JSON.stringify(message)}\n`);
let calls = 0;

async function work(id) {
  say(id);
  // Keeps the job from finishing if the kill is slow to come. Not captured, since it differs between runs.
  if (++calls > Number(process.argv[6])) await setTimeout(60_000);
  if (id % 3 === 1) await setImmediate();
  if (id % 3 === 2) await setTimeout(id % 4);
  if (id % 11 === 0) return undefined;
  // Some results span pages, so that a kill can land inside a write.
  return {id: BigInt(id), at: new Date(id), text: 'é\n😀'.repeat(id % 97 === 0 ? 5000 : id % 5)};
}

const ids = Array.from({length}, (_, id) => id);
const source = new Series(ids, {index: ids.map((id) => `row ${id}`)});
const results = await safeMap(source, work, {concurrency, checkpoint: path ? new Checkpoint(path, {sync}) : undefined});
const shown = inspect([...results], {depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity});
say(createHash('sha256').update(shown).digest('hex'));
