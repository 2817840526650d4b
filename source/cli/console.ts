import {Console} from 'node:console';
import {once} from 'node:events';
import {Writable} from 'node:stream';
import {stripVTControlCharacters} from 'node:util';
import {printable} from '../base/describe.js';
import {noop} from '../base/is.js';
import {redact} from '../base/redact.js';

export const EXIT = {complete: 0, unfinished: 1, badUsage: 2, SIGHUP: 129, SIGINT: 130, SIGTERM: 143} as const;

/** A mistake in the command or its input. */
export class UsageError extends Error {
  readonly lines: string[];

  constructor(...lines: string[]) {
    super(lines.join(' '));
    this.lines = lines;
  }
}

let isPipeClosed = false;
let outputError: Error | undefined;
const patience = new AbortController();

/** Call once, before anything is written. */
export function prepareConsole(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') isPipeClosed = true;
    else outputError ??= error;
  });
  process.stderr.on('error', noop);
  const [nodesOwn] = process.listeners('warning');
  if (!nodesOwn) return;
  // A run repeats what its opening lines have said, and those give a better cause for results that go unused.
  const said = new Set<string>();
  process.off('warning', nodesOwn).on('warning', (warning: Error & {code?: string}) => {
    if (warning.name !== 'CheckpointedWarning') return nodesOwn(warning);
    if (warning.code === 'NOTHING_REUSED' || said.has(warning.message)) return;
    if (!warning.code?.includes('QUEUE') && warning.code !== 'NO_WORKER') said.add(warning.message);
    sayWarnings([warning.message]);
  });
}

/** Sends `console` to stderr, where it cannot spoil the data. What it logs is often data, so it is made safe too. */
export function divertConsole(): void {
  const safe = new Writable({
    decodeStrings: false,
    write(text: string, _, done) {
      eraseBar();
      process.stderr.write(stripVTControlCharacters(text).replace(/[^\n\t]+/g, printable));
      done();
    },
  });
  Object.assign(console, new Console(safe));
}

/** Clears the line for a message. The bar comes back by itself. */
export function eraseBar(): void {
  if (process.stderr.isTTY && process.env.TERM !== 'dumb') process.stderr.write('\r\u001B[K');
}

/** From now on, a reader of stdout that has stalled, such as a pager, cannot hold the process. */
export function stopWaitingForReader(): void {
  patience.abort();
}

/** A message for the user, a line an argument. */
export function say(...lines: string[]): void {
  process.stderr.write(`${lines.map((line) => printable(redact(line))).join('\n')}\n`);
}

/** Where a message gives both an option and its flag, the flag is enough. */
export function sayWarnings(messages: Iterable<string>): void {
  for (const message of messages) say(`Warning: ${message.replace(/`\w+(?:: [^`]+)?` \((--[^)]+)\)/g, '$1')}`);
}

/** Prints lines of data until they end, or nobody reads them any more. False in that case. */
export async function print(lines: Iterable<string> | AsyncIterable<string>): Promise<boolean> {
  for await (const line of lines) {
    if (!process.stdout.write(`${line}\n`) && !isPipeClosed && !outputError)
      await once(process.stdout, 'drain', {signal: patience.signal}).catch(noop);
    if (outputError) throw outputError;
    if (isPipeClosed) return false;
  }
  return true;
}

/** Ends the process, which the user's module may be holding open, once all output is out. */
export async function exit(code: number): Promise<never> {
  const flushed = (stream: Writable): Promise<unknown> => new Promise((resolve) => stream.write('', resolve));
  if (!patience.signal.aborted) await Promise.race([flushed(process.stdout), once(patience.signal, 'abort')]);
  await flushed(process.stderr);
  process.exit(code);
}

/** An argument as it can be typed into a shell. */
export function quoted(argument: string): string {
  return /^[\w@%+=:,./-]+$/.test(argument) ? argument : `'${argument.replaceAll("'", "'\\''")}'`;
}
