import {setImmediate} from 'node:timers/promises';
import type {ReadOptions} from '../../source/files/index.js';
import {read} from './files.js';

/** The rows of a file, and what `readRows` warned of. */
export async function readWithGuesses(path: string, options?: ReadOptions) {
  const guesses: string[] = [];
  const listen = (warning: Error & {code?: string}): void => {
    if (warning.code === 'FILE_GUESS' && warning.message.startsWith(path)) guesses.push(warning.message);
  };
  process.on('warning', listen);
  try {
    const rows = await read(path, options);
    await setImmediate();
    return {rows, guesses};
  } finally {
    process.off('warning', listen);
  }
}
