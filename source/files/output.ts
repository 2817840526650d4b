import {randomBytes} from 'node:crypto';
import {mkdir, open, realpath, rm, stat, type FileHandle} from 'node:fs/promises';
import {dirname, join} from 'node:path';
import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {startsWithHeader} from '../journal/header.js';
import {rename} from '../stores/rename.js';
import {fileIdOf, targets} from './targets.js';

const WRITE_CHARACTERS = 1 << 16;

export function cannotWrite(path: string, reason: string, cause?: unknown): CheckpointedError {
  return new CheckpointedError(
    'OUTPUT_FAILED',
    printable(`Cannot write ${path}: ${reason}`),
    cause === undefined ? undefined : {cause},
  );
}

/**
 * A file that appears whole or not at all. Rows go first to a spool that has no name, so that a job which is killed
 * leaves nothing behind.
 */
export class Output {
  #pending = '';

  private constructor(
    private readonly name: string,
    private readonly path: string,
    private readonly spool: FileHandle,
    private readonly targetId: string | undefined,
  ) {
    if (targetId !== undefined) targets.push(targetId);
  }

  /** Fails now, before any row is asked for, if the file could not be written in the end. */
  static open(name: string): Promise<Output> {
    return guarded(name, async () => {
      const path = await realpath(name).catch(() => name);
      await checkReplaceable(path, name);
      await mkdir(dirname(path), {recursive: true});
      const spoolPath = temporaryBeside(path);
      const spool = await open(spoolPath, 'wx+', 0o600);
      await rm(spoolPath);
      return new Output(name, path, spool, fileIdOf(path));
    });
  }

  /** Gives a promise only when there is something to wait for. */
  add(text: string): Promise<void> | undefined {
    this.#pending += text;
    return this.#pending.length < WRITE_CHARACTERS ? undefined : this.#flush();
  }

  /** Puts the file in place. `finish` turns the spooled text into the file's. */
  async commit(finish: (spooled: AsyncIterable<string>) => AsyncIterable<string | Uint8Array>): Promise<void> {
    await this.#flush();
    const draft = temporaryBeside(this.path);
    await guarded(this.name, async () => {
      const mode = await checkReplaceable(this.path, this.name);
      const file = await open(draft, 'wx', mode);
      try {
        for await (const text of finish(this.spool.createReadStream({start: 0, encoding: 'utf8', autoClose: false})))
          await file.writeFile(text);
        await file.datasync();
        await file.close();
        await rename(draft, this.path);
      } catch (error) {
        await file.close().catch(noop);
        await rm(draft, {force: true});
        throw error;
      }
    });
  }

  async close(): Promise<void> {
    if (this.targetId !== undefined) targets.splice(targets.indexOf(this.targetId), 1);
    await this.spool.close();
  }

  #flush(): Promise<void> {
    const text = this.#pending;
    this.#pending = '';
    return guarded(this.name, () => this.spool.writeFile(text));
  }
}

function temporaryBeside(path: string): string {
  return join(dirname(path), `.checkpointed-${randomBytes(6).toString('hex')}.part`);
}

/** Gives the mode of the file that is there, if any. */
async function checkReplaceable(path: string, name: string): Promise<number | undefined> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats) return undefined;
  if (!stats.isFile()) throw cannotWrite(name, stats.isDirectory() ? 'it is a folder.' : 'it is not a regular file.');
  const file = await open(path);
  const {buffer} = await file.read(Buffer.alloc(40), 0, 40, 0).finally(() => file.close());
  if (startsWithHeader(buffer.toString('latin1'))) throw cannotWrite(name, 'it is a checkpoint. Choose another path.');
  return stats.mode & 0o777;
}

async function guarded<Answer>(name: string, action: () => Promise<Answer>): Promise<Answer> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof CheckpointedError ? error : cannotWrite(name, messageOf(error), error);
  }
}
