import type {FileHandle} from 'node:fs/promises';
import {Problem} from './problem.js';

/** A file that is read out of order, and must stay as it was when it was opened. */
export type SteadyFile = {readonly size: number; read(start: number, end: number): Promise<Buffer<ArrayBuffer>>};

export async function steadyFile(file: FileHandle): Promise<SteadyFile> {
  const {size, mtimeMs} = await file.stat();
  return {
    size,
    async read(start, end) {
      if (!(start >= 0 && start <= end && end <= size)) throw new Error('it points outside itself');
      const {buffer, bytesRead} = await file.read(Buffer.alloc(end - start), 0, end - start, start);
      const now = await file.stat();
      if (now.size !== size || now.mtimeMs !== mtimeMs || bytesRead < buffer.length)
        throw new Problem(
          undefined,
          'it changed while it was being read. Run again once it is written; saved results are reused.',
        );
      return buffer;
    },
  };
}
