import fs from 'node:fs';
import {realTime} from '#platform';

const PAUSES_MS = [10, 20, 40, 80, 160, 320, 640, 730];
const BUSY = ['EPERM', 'EACCES', 'EBUSY'];

/** Windows refuses a rename while a virus scanner or an indexer has either file open, so this waits up to 2 s there. */
export async function rename(from: string, to: string): Promise<void> {
  for (const pause of process.platform === 'win32' ? PAUSES_MS : []) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      if (!BUSY.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
    await realTime.sleep(pause);
  }
  fs.renameSync(from, to);
}
