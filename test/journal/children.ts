import {spawn, type ChildProcessWithoutNullStreams} from 'node:child_process';
import {mkdtempSync, realpathSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {createInterface, type Interface} from 'node:readline';
import {fileURLToPath} from 'node:url';
import type {Test} from 'tap';
import {PLAIN_NODE} from '../support/node.js';

/** A checkpoint's path, in an empty folder that goes when the test ends. */
export function scratchPath(t: Test): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'checkpointed-')));
  t.teardown(() => rmSync(folder, {recursive: true, force: true}));
  return join(folder, 'job.checkpoint');
}

/** A script of this folder in a process of its own. It prints one JSON value a line. */
export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  readonly output: Interface;
  readonly messages: unknown[] = [];
  /** Gives the signal that ended it, or else its exit code. */
  readonly ended: Promise<string | number | null>;
  stderr = '';
  #taken = 0;

  /** `wrapper` is a command that runs its arguments. */
  constructor(script: string, args: Array<string | number>, wrapper: string[] = []) {
    const file = fileURLToPath(new URL(`${script}.mjs`, import.meta.url));
    const [command, ...rest] = [...PLAIN_NODE.slice(0, -1), ...wrapper, process.execPath, file, ...args.map(String)];
    this.process = spawn(command, rest);
    this.process.stderr.on('data', (text) => (this.stderr += text));
    this.output = createInterface(this.process.stdout).on('line', (line) => this.messages.push(JSON.parse(line)));
    this.ended = new Promise((resolve) => this.process.on('close', (code, signal) => resolve(signal ?? code)));
  }

  async next<Message>(): Promise<Message> {
    while (this.#taken === this.messages.length) {
      const line = new Promise<'line'>((resolve) => this.output.once('line', () => resolve('line')));
      if ((await Promise.race([line, this.ended])) !== 'line') throw new Error(`The child ended. ${this.stderr}`);
    }
    return this.messages[this.#taken++] as Message;
  }

  kill(): Child['ended'] {
    this.process.kill('SIGKILL');
    return this.ended;
  }
}
