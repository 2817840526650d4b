import {existsSync} from 'node:fs';
import {resolve} from 'node:path';
import {fileURLToPath} from 'node:url';
import type {Backing} from '../checkpoint/log.js';
import {openJournal} from '../journal/open.js';

export function fileBacking(place: string | URL, syncsAlways: boolean, codec: Backing['codec']): Backing {
  const path = place instanceof URL ? fileURLToPath(place) : resolve(place);
  return {
    name: path,
    durable: true,
    codec,
    isAbsent: () => !existsSync(path),
    isBeingWritten: async () => (await import('../stores/file-lock.js')).isLocked(path),
    async open(access) {
      const {fileStore} = await import('../stores/file.js');
      return openJournal(fileStore(path, syncsAlways), access);
    },
  };
}
