// A provider's batches that are out, kept as the job's notes: one for each batch, and more for its lines.
import {nameOfBatch, type Line, type SavedBatch} from '../calls/batch-api.js';
import {digest} from '../values/canonical.js';
import type {OpenCheckpoint} from './open-checkpoint.js';
import {groupsOf, type Status} from './view.js';

/** A journal with very long lines is read back in small groups, which is slow. */
const LINES_PER_NOTE = 50;

type Head = Omit<SavedBatch, 'lines'> & {readonly entries: number};
type Part = Array<[id: string, key: string, nth: number, cost: number, fingerprint: string]>;

const headIdOf = (token: string): string => digest(`batch ${token}`).slice(0, 32);

function partIdsOf(token: string, entries: number): string[] {
  return Array.from({length: Math.ceil(entries / LINES_PER_NOTE)}, (_, part) => headIdOf(`${token} ${part}`));
}

function stageNote(checkpoint: OpenCheckpoint, id: string, value: unknown, by = 0): void {
  checkpoint.stage({kind: 'step', id, entry: undefined, keyed: false, by, value});
}

/** The head goes last, so that a write which is cut short leaves no batch with half its lines. */
export function stageBatch(checkpoint: OpenCheckpoint, {lines, ...head}: SavedBatch): void {
  if (head.id === undefined) {
    const ids = partIdsOf(head.token, lines.length);
    for (const [place, group] of [...groupsOf(lines, LINES_PER_NOTE)].entries()) {
      const part: Part = group.map(({id, key, nth, cost, fingerprint}) => [id, key, nth, cost, fingerprint]);
      stageNote(checkpoint, ids[place], part, checkpoint.terms.by);
    }
  }
  stageNote(checkpoint, headIdOf(head.token), {batch: {...head, entries: lines.length}});
}

export function stageRemoval(checkpoint: OpenCheckpoint, token: string, entries: number): void {
  for (const id of [headIdOf(token), ...partIdsOf(token, entries)]) stageNote(checkpoint, id, undefined);
}

async function* readNotes(checkpoint: OpenCheckpoint, ids: Iterable<string>): AsyncGenerator<unknown> {
  for (const group of groupsOf(ids, checkpoint.log.readSize))
    for (const {value} of await checkpoint.readSteps(group)) yield value;
}

async function readHeads(checkpoint: OpenCheckpoint): Promise<Head[]> {
  const heads: Head[] = [];
  for await (const note of readNotes(checkpoint, [...checkpoint.ledger.steps.notes])) {
    const head = (note as {batch?: Head} | undefined)?.batch;
    if (head) heads.push(head);
  }
  return heads.sort((left, right) => left.sentAt - right.sentAt);
}

export async function readBatches(checkpoint: OpenCheckpoint): Promise<SavedBatch[]> {
  const batches: SavedBatch[] = [];
  for (const {entries, ...head} of await readHeads(checkpoint)) {
    const lines: Line[] = [];
    const ids = partIdsOf(head.token, entries).filter((id) => checkpoint.ledger.steps.notes.has(id));
    for await (const part of readNotes(checkpoint, ids))
      for (const [id, key, nth, cost, fingerprint] of (part ?? []) as Part)
        lines.push({id, key, nth, cost, fingerprint});
    batches.push({...head, lines});
  }
  return batches;
}

/** The entries that are out, each as `fingerprint nth`. Those that another definition sent may be sent again. */
export async function entriesOut(checkpoint: OpenCheckpoint): Promise<Set<string>> {
  const out = new Set<string>();
  for (const {token, entries} of await readHeads(checkpoint)) {
    const ids = partIdsOf(token, entries).filter((id) => checkpoint.ledger.steps.notes.has(id));
    for (const {by, value} of await checkpoint.readSteps(ids)) {
      if (checkpoint.terms.isStale(by)) continue;
      for (const [, , nth, , fingerprint] of (value ?? []) as Part) out.add(`${fingerprint} ${nth}`);
    }
  }
  return out;
}

export async function batchStatusOf(checkpoint: OpenCheckpoint): Promise<Pick<Status, 'batches'>> {
  const batches = (await readHeads(checkpoint)).map((head) => ({
    id: nameOfBatch(head),
    provider: head.provider,
    entries: head.entries,
    sentAt: new Date(head.sentAt).toISOString(),
  }));
  return batches.length > 0 ? {batches} : {};
}

/** False if no batch has this name. */
export async function forgetBatch(checkpoint: OpenCheckpoint, name: string): Promise<boolean> {
  const head = (await readHeads(checkpoint)).find((other) => nameOfBatch(other) === name);
  if (!head) return false;
  stageRemoval(checkpoint, head.token, head.entries);
  await checkpoint.flush();
  return true;
}
