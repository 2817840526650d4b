import {once} from 'node:events';
import {printable} from '../base/describe.js';
import {noop} from '../base/is.js';

export const EXIT = {complete: 0, unfinished: 1, badUsage: 2, SIGINT: 130, SIGTERM: 143} as const;

/** A mistake in the command or its input. */
export class UsageError extends Error {}

let isPipeClosed = false;
let outputError: Error | undefined;

/** Call once, before anything is written. */
export function prepareConsole(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') isPipeClosed = true;
    else outputError ??= error;
  });
  process.stderr.on('error', noop);
  const [nodesOwn] = process.listeners('warning');
  if (!nodesOwn) return;
  process.off('warning', nodesOwn).on('warning', (warning) => {
    if (warning.name === 'CheckpointedWarning') say(`Warning: ${warning.message}`);
    else nodesOwn(warning);
  });
}

/** A message for the user, a line an argument. */
export function say(...lines: string[]): void {
  process.stderr.write(`${lines.map(printable).join('\n')}\n`);
}

/** Prints lines of data until they end, or nobody reads them any more. False in that case. */
export async function print(lines: Iterable<string> | AsyncIterable<string>): Promise<boolean> {
  for await (const line of lines) {
    if (!process.stdout.write(`${line}\n`) && !isPipeClosed && !outputError)
      await once(process.stdout, 'drain').catch(noop);
    if (outputError) throw outputError;
    if (isPipeClosed) return false;
  }
  return true;
}

/** Ends the process, which the user's module may be holding open, once all output is out. */
export async function exit(code: number): Promise<never> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit(code);
}

/** An argument as it can be typed into a shell. */
export function quoted(argument: string): string {
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", "'\\''")}'`;
}
