import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {isRefusal} from '../checkpoint/fingerprint.js';
import {Results} from '../checkpoint/results.js';
import type {Entry} from '../data/source.js';
import {LookUp} from './look-up.js';
import type {Settings} from './settings.js';
import {Task} from './task.js';

/** Each entry with what is saved for it, in order and in groups. It calls and writes nothing. */
export async function* readSaved(
  pairs: AsyncIterable<Entry>,
  checkpoint: OpenCheckpoint,
  settings: Settings,
): AsyncGenerator<Task[]> {
  const lookUp = new LookUp(new Results(checkpoint, settings), {...settings, retryFailed: false});
  let [group, toRead, cursor] = [[] as Task[], [] as Task[], 0];
  async function read(): Promise<Task[]> {
    const records = toRead.length > 0 ? await checkpoint.read(toRead.map(({donor, slot}) => donor ?? slot)) : [];
    for (const [place, record] of records.entries()) {
      if (record.kind === 'failure') toRead[place].end('failed', record.error);
      else toRead[place].end('reused', checkpoint.resultOf(record));
    }
    return group;
  }
  for await (const [index, value] of pairs) {
    const task = new Task(cursor++, index, value);
    try {
      if (lookUp.find(task) === 'saved' && (task.donor === undefined || checkpoint.isDone(task.donor)))
        toRead.push(task);
      // As if its call had ended, so that no equal entry waits for it.
      lookUp.dedupe?.release(task);
    } catch (error) {
      if (isRefusal(error)) throw error;
      task.end('failed', error);
    }
    if (group.push(task) < checkpoint.log.readSize) continue;
    yield await read();
    [group, toRead] = [[], []];
  }
  yield await read();
}
