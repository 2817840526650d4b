import type {ResultRecord} from './records.js';

/** An input that the function itself changed: its canonical text before the call, and after. */
export type Alias = {readonly scope: string; readonly before: string; readonly after: string};

/** What this process remembers of a checkpoint between runs, and no store keeps. */
export class Notes {
  aliases: WeakMap<object, Alias> | undefined;
  /** Inputs that were changed by a call that saved no result. */
  changedInVain: WeakSet<object> | undefined;
  /** Results whose write failed. The next run in this process tries again. */
  unwritten: ResultRecord[] = [];
}

const MOST_REMEMBERED = 64;
const byId = new Map<string, Notes>();

/** For durable checkpoints, which have no one object to hang notes on. */
export function notesOf(id: string): Notes {
  const notes = byId.get(id) ?? new Notes();
  byId.delete(id);
  byId.set(id, notes);
  for (const [other, {unwritten}] of byId) {
    if (byId.size <= MOST_REMEMBERED) break;
    if (unwritten.length === 0 && other !== id) byId.delete(other);
  }
  return notes;
}
