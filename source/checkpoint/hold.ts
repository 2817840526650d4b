import {CheckpointedError} from '../base/errors.js';
import type {Backing, Holder, Log} from './log.js';

// Two Checkpoint objects may stand for one file, so durable writers in this process are also known by name.
const heldByName = new Map<string, Holder>();
// One file can have several names, and only its lock can tell which of them the writer used.
const writersNames = new WeakMap<object, string>();

/** `heldAs` is the name by which a writer in this process has it open. */
export function locked(name: string, by: string, heldAs = name): CheckpointedError {
  const error = new CheckpointedError(
    'CHECKPOINT_LOCKED',
    `The checkpoint ${name} is being written by ${by}. Wait for that to end, or use another checkpoint.`,
  );
  writersNames.set(error, heldAs);
  return error;
}

/** A log that is open for writing. `release` closes it. */
export type Held = {readonly log: Log; release(): Promise<void>};

/** Opens a checkpoint as its one writer, taking over from an idle run in this process. */
export async function hold(backing: Backing, holder: Holder, beforeOpening?: () => void): Promise<Held> {
  while (backing.holder) {
    if (!backing.holder.isIdle) throw locked(backing.name, 'another run in this process');
    await backing.holder.evict();
  }
  backing.holder = holder;
  const letGo = (): void => {
    backing.holder = undefined;
    if (heldByName.get(backing.name) === holder) heldByName.delete(backing.name);
  };
  try {
    beforeOpening?.();
    const log = await openOrTakeOver(backing);
    if (backing.durable) heldByName.set(backing.name, holder);
    return {log, release: () => log.close().finally(letGo)};
  } catch (error) {
    letGo();
    throw error;
  }
}

async function openOrTakeOver(backing: Backing): Promise<Log> {
  const namesake = heldByName.get(backing.name);
  try {
    return await backing.open('write');
  } catch (error) {
    const isLocked = (error as {code?: unknown} | undefined)?.code === 'CHECKPOINT_LOCKED';
    const writer = heldByName.get(writersNames.get(error as object) ?? backing.name) ?? namesake;
    if (!isLocked || !writer?.isIdle) throw error;
    await writer.evict();
    return backing.open('write');
  }
}
