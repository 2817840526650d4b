import type {Stats} from 'node:fs';
import type {FileHandle} from 'node:fs/promises';
import {Problem} from './problem.js';

/** A file that is read out of order, and must stay as it was when it was opened. */
export type SteadyFile = {readonly size: number; read(start: number, end: number): Promise<Buffer<ArrayBuffer>>};

export async function steadyFile(file: FileHandle): Promise<SteadyFile> {
  const atStart = await file.stat();
  const {size} = atStart;
  return {
    size,
    async read(start, end) {
      if (!(start >= 0 && start <= end && end <= size)) throw new Error('it points outside itself');
      const {buffer, bytesRead} = await file.read(Buffer.alloc(end - start), 0, end - start, start);
      if (bytesRead < buffer.length) throw changed();
      await checkUnchanged(file, atStart);
      return buffer;
    },
  };
}

/** After a read, which could otherwise join two versions of a row, or end in half of one. */
export async function checkUnchanged(file: FileHandle, atStart: Stats): Promise<void> {
  const now = await file.stat();
  if (now.size !== atStart.size || now.mtimeMs !== atStart.mtimeMs) throw changed();
}

function changed(): Problem {
  return new Problem(
    undefined,
    'it changed while it was being read. Run again once it is written; saved results are reused.',
  );
}
