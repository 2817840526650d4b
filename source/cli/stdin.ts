import {randomBytes} from 'node:crypto';
import {fstatSync} from 'node:fs';
import {open, rm, type FileHandle} from 'node:fs/promises';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {addAbortSignal} from 'node:stream';
import {messageOf} from '../base/describe.js';
import {fileIdOf, idOf} from '../files/targets.js';
import {say, UsageError} from './console.js';

export const STDIN = '-';

/** Whether the shell has opened this file as standard input. */
export function isStdin(path: string): boolean {
  return fileIdOf(path) === idOf(fstatSync(0, {bigint: true}));
}

/** A copy that can be read many times. It has no name, so a job that is killed leaves nothing behind. */
export async function copyStdin(signal: AbortSignal): Promise<FileHandle> {
  if (process.stdin.isTTY) say('Reading rows from the terminal. End them with Ctrl-D.');
  const path = join(tmpdir(), `.checkpointed-${randomBytes(6).toString('hex')}.input`);
  let file: FileHandle | undefined;
  try {
    file = await open(path, 'wx+', 0o600);
    await rm(path);
    for await (const chunk of addAbortSignal(signal, process.stdin)) await file.writeFile(chunk as Buffer);
    return file;
  } catch (error) {
    await file?.close();
    signal.throwIfAborted();
    throw new UsageError(
      `Cannot copy standard input to ${tmpdir()}: ${messageOf(error)}`,
      'Set TMPDIR to another folder, or save the input to a file.',
    );
  }
}
