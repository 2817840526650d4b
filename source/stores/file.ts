import fs from 'node:fs';
import {basename, dirname, join} from 'node:path';
import {checkFileStart, notACheckpoint} from '../journal/header.js';
import {hasDamagedEnd} from '../journal/lines.js';
import {NO_LINES} from '../journal/no-lines.js';
import type {OpenStore, Store} from '../journal/store.js';
import {digest} from '../values/canonical.js';
import {FileLines, type LineGroup} from './file-lines.js';
import {lockFile, type Unlock} from './file-lock.js';
import {FileWriter} from './file-writer.js';
import {rename} from './rename.js';

/** A checkpoint in a file. Reads and writes are synchronous: each takes microseconds, less than a trip to a thread. */
export function fileStore(path: string, syncsAlways: boolean): Store {
  return {
    name: path,
    async open(access) {
      const exists = checkFile(path);
      if (access === 'read') return exists ? new OpenFile(fs.openSync(path, 'r'), path, false) : NO_LINES;
      fs.mkdirSync(dirname(path), {recursive: true});
      fs.closeSync(fs.openSync(path, 'a', 0o600));
      const realPath = fs.realpathSync.native(path);
      const unlock = await lockFile(realPath, path);
      try {
        removeDraft(realPath);
        // Opened only now, since the writer before may have replaced the file.
        return new OpenFile(fs.openSync(realPath, 'a+', 0o600), realPath, syncsAlways, unlock);
      } catch (error) {
        unlock();
        throw error;
      }
    },
  };
}

/** False if there is nothing at the path. Throws if there is something other than a checkpoint. */
function checkFile(path: string): boolean {
  const stats = fs.statSync(path, {throwIfNoEntry: false});
  if (!stats) return false;
  if (!stats.isFile()) throw notACheckpoint(path, stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  const descriptor = fs.openSync(path, 'r');
  try {
    const start = Buffer.alloc(4096);
    checkFileStart(start.toString('latin1', 0, fs.readSync(descriptor, start)), path);
  } finally {
    fs.closeSync(descriptor);
  }
  return true;
}

/** Where a replacement is written. A digest, since the file's own name may already be as long as a name can be. */
function draftOf(path: string): string {
  return join(dirname(path), `.checkpointed-${digest(basename(path)).slice(0, 24)}.draft`);
}

/** A rewrite that was killed leaves its draft, which can be as large as the checkpoint. */
function removeDraft(path: string): void {
  try {
    fs.unlinkSync(draftOf(path));
  } catch {
    // There is none, or it is not ours to remove. Neither stops a run.
  }
}

/** Gives a draft the owner and mode of the file that it replaces, as far as this user and file system allow. */
function copyAccess(from: number, to: number): void {
  const {mode, uid, gid} = fs.fstatSync(from);
  try {
    // The group first: without it, the mode would open the file to another group.
    fs.fchownSync(to, process.getuid?.() === 0 ? uid : -1, gid);
    fs.fchmodSync(to, mode);
  } catch {
    // It stays private.
  }
}

/** A new or renamed file is safe from a power cut only once its folder is synced too. */
function syncFolder(path: string): void {
  let descriptor: number | undefined;
  try {
    fs.fsyncSync((descriptor = fs.openSync(dirname(path), 'r')));
  } catch {
    // Windows and some network file systems cannot.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

class OpenFile implements OpenStore {
  readonly #lines: FileLines;
  readonly #writer: FileWriter;
  #isOpen = true;

  constructor(
    private readonly descriptor: number,
    private readonly path: string,
    private readonly syncsAlways: boolean,
    private readonly unlock?: Unlock,
  ) {
    this.#lines = new FileLines(descriptor);
    this.#writer = new FileWriter(descriptor, path);
  }

  async *scan(): AsyncGenerator<LineGroup> {
    const {size} = fs.fstatSync(this.descriptor);
    for (const group of this.#lines.scan(size)) {
      this.#writer.size = group.end;
      yield group;
    }
    const end = this.#writer.size;
    this.#writer.isTorn = end < size;
    // It is cut off like a torn line, so it is shown as one with no record, which is reported as damage.
    if (end < size && hasDamagedEnd(this.#lines.tail(end, size))) yield {lines: [''], addresses: [end], end};
  }

  read(addresses: number[]): string[] {
    return addresses.map((address) => this.#lines.lineAt(address));
  }

  append(lines: string[]): number[] | Promise<number[]> {
    const isNew = this.#writer.size === 0;
    if (this.#writer.isTorn) this.#lines.forget();
    const addresses = this.#writer.append(lines);
    if (isNew) syncFolder(this.path);
    // A header is always synced: a power cut could otherwise leave zeros that no longer look like a checkpoint.
    return this.syncsAlways || isNew ? this.#writer.sync().then(() => addresses) : addresses;
  }

  sync(): Promise<void> {
    return this.#writer.sync();
  }

  async replace(groups: AsyncIterable<string[]>): Promise<void> {
    const draft = draftOf(this.path);
    try {
      const descriptor = fs.openSync(draft, 'ax', 0o600);
      const writer = new FileWriter(descriptor, draft);
      try {
        copyAccess(this.descriptor, descriptor);
        for await (const lines of groups) writer.append(lines);
      } finally {
        await writer.sync().finally(() => fs.closeSync(descriptor));
      }
      // Windows cannot rename over a file that is open.
      await this.#closeFile();
      await rename(draft, this.path);
    } catch (error) {
      removeDraft(this.path);
      throw error;
    }
    syncFolder(this.path);
  }

  async overwriteStart(text: string): Promise<void> {
    // Its own descriptor, since one that appends ignores a position.
    const descriptor = fs.openSync(this.path, 'r+');
    try {
      fs.writeSync(descriptor, text, 0);
      fs.fdatasyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  async close(): Promise<void> {
    await this.#closeFile().finally(this.unlock);
  }

  async #closeFile(): Promise<void> {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    await this.#writer.sync().finally(() => fs.closeSync(this.descriptor));
  }
}
