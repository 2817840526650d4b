// Real time, so that a user's fake clock cannot make a refusal hang.
import {realTime} from '#platform';
import {CheckpointedError} from '../base/errors.js';
import type {Backing, Writer, Log} from './log.js';

const PATIENCE_MS = 1000;
const LOOK_EVERY_MS = 10;

// Two Checkpoint objects may stand for one file, so durable writers in this process are also known by name.
const writersByName = new Map<string, Writer>();
// One file can have several names, and only its lock can tell which of them the writer used.
const writersNames = new WeakMap<object, string>();

/** `openAs` is the name by which a writer in this process has it open. */
export function locked(name: string, by: string, openAs = name): CheckpointedError {
  const error = new CheckpointedError(
    'CHECKPOINT_LOCKED',
    `The checkpoint ${name} is being written by ${by}. Wait for that to end, or use another checkpoint.`,
  );
  writersNames.set(error, openAs);
  return error;
}

/** A log that is open for writing. `release` closes it. */
export type Writing = {readonly log: Log; release(): Promise<void>};

type TakeOver = (idle: Writer) => Promise<void>;

/**
 * For `compact`, `forget` and `clear`. The caller may be the job's own function, whose call a takeover would wait for
 * in vain. So an idle run is left alone until its calls have ended, and only for a moment.
 */
export function openToChange(backing: Backing): Promise<Writing> {
  return openToWrite(backing, {isIdle: false, isCalling: false, async evict() {}}, undefined, async (run) => {
    for (let waited = 0; run.isCalling || !run.isIdle; waited += LOOK_EVERY_MS) {
      if (!run.isIdle || waited >= PATIENCE_MS)
        throw locked(backing.name, 'a run in this process whose calls have not ended');
      await realTime.sleep(LOOK_EVERY_MS);
    }
    await run.evict();
  });
}

/** Opens a checkpoint as its one writer, taking over from an idle run in this process. */
export async function openToWrite(
  backing: Backing,
  writer: Writer,
  beforeOpening?: () => void,
  takeOver: TakeOver = (idle) => idle.evict(),
): Promise<Writing> {
  while (backing.writer) {
    if (!backing.writer.isIdle) throw locked(backing.name, 'another run in this process');
    await takeOver(backing.writer);
  }
  backing.writer = writer;
  const letGo = (): void => {
    backing.writer = undefined;
    if (writersByName.get(backing.name) === writer) writersByName.delete(backing.name);
  };
  try {
    beforeOpening?.();
    const log = await openOrTakeOver(backing, takeOver);
    if (backing.durable) writersByName.set(backing.name, writer);
    return {log, release: () => log.close().finally(letGo)};
  } catch (error) {
    letGo();
    throw error;
  }
}

async function openOrTakeOver(backing: Backing, takeOver: TakeOver): Promise<Log> {
  const namesake = writersByName.get(backing.name);
  try {
    return await backing.open('write');
  } catch (error) {
    const isLocked = (error as {code?: unknown} | undefined)?.code === 'CHECKPOINT_LOCKED';
    const writer = writersByName.get(writersNames.get(error as object) ?? backing.name) ?? namesake;
    if (!isLocked || !writer?.isIdle) throw error;
    await takeOver(writer);
    return backing.open('write');
  }
}
