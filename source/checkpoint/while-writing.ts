import type {Backing} from './log.js';
import {OpenCheckpoint} from './open-checkpoint.js';
import {openToChange} from './writer.js';

/** Holds a checkpoint as its one writer, for a change that is no run. */
export async function whileWriting<Answer>(
  backing: Backing,
  change: (checkpoint: OpenCheckpoint) => Promise<Answer>,
): Promise<Answer> {
  const {log, release} = await openToChange(backing);
  return OpenCheckpoint.open(log, backing.codec).then(change).finally(release);
}
