import type {ResultRecord} from './records.js';

/** An input that the function itself changed: its canonical text before the call, and after. */
export type Alias = {readonly scope: string; readonly before: string; readonly after: string};

/** What this process remembers of a checkpoint between runs, and no store keeps. */
export class Remembered {
  aliases: WeakMap<object, Alias> | undefined;
  /** Inputs that were changed by a call that saved no result. */
  changedInVain: WeakSet<object> | undefined;
  /** Results whose write failed. The next run in this process tries again. */
  unwritten: ResultRecord[] = [];
}

const MOST_REMEMBERED = 64;
const byId = new Map<string, Remembered>();

/** For durable checkpoints, which have no one object to keep this on. */
export function rememberedOf(id: string): Remembered {
  const remembered = byId.get(id) ?? new Remembered();
  byId.delete(id);
  byId.set(id, remembered);
  for (const [other, {unwritten}] of byId) {
    if (byId.size <= MOST_REMEMBERED) break;
    if (unwritten.length === 0 && other !== id) byId.delete(other);
  }
  return remembered;
}
