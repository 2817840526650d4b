import {copyFileSync, existsSync, linkSync} from 'node:fs';

/** A path that no file has, with a number after `start` if need be. */
export function freeName(start: string, extension = ''): string {
  for (let number = 1; ; number++) {
    const name = `${start}${number === 1 ? '' : `-${number}`}${extension}`;
    if (!existsSync(name)) return name;
  }
}

/** For a file that a new one is about to be swapped in for, so that a link keeps it at no cost. */
export function keepFile(path: string, copy: string): void {
  try {
    linkSync(path, copy);
  } catch {
    copyFileSync(path, copy);
  }
}
