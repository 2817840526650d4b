import {statSync, type BigIntStats} from 'node:fs';

/** The same for every name of one file, and `undefined` if there is no file. */
export function fileIdOf(path: string): string | undefined {
  try {
    return idOf(statSync(path, {bigint: true}));
  } catch {
    return undefined;
  }
}

export function idOf({dev, ino}: BigIntStats): string {
  return `${dev} ${ino}`;
}

/** The files that a write in progress will replace. Reading one would make a job replace its own input. */
export const targets: string[] = [];
