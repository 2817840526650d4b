import {fdatasync, fstatSync, ftruncateSync, statSync, truncateSync, writeSync} from 'node:fs';
import {promisify} from 'node:util';
import {backgroundTimer} from '#platform';

/** Leaves the sync itself half of the second that is promised. */
const SYNC_DELAY_MS = 500;
const WRITE_CHARACTERS = 1 << 20;

/** Appends whole lines to a file, and sees that they reach the disk. */
export class FileWriter {
  /** Where the last whole line ends. */
  size = 0;
  /** Whether part of a line follows that. */
  isTorn = false;
  /** Some file systems have no steady inode numbers. */
  readonly #canTellIfMoved: boolean;
  #dirtySince: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #syncing: Promise<void> = Promise.resolve();
  /** After a failed sync the system may have dropped the data, so no later write can be trusted. */
  #syncFailure: {error: unknown} | undefined;

  constructor(
    private readonly descriptor: number,
    private readonly path: string,
  ) {
    this.#canTellIfMoved = this.#isAtPath();
  }

  /** Gives the byte offset of each line. */
  append(lines: string[]): number[] {
    if (this.#syncFailure) throw this.#syncFailure.error;
    if (this.isTorn) this.#cutTornLine();
    const now = performance.now();
    this.#dirtySince ??= now;
    this.#timer ??= backgroundTimer(() => this.#startSync(), SYNC_DELAY_MS);
    const addresses: number[] = [];
    for (let first = 0; first < lines.length;) {
      let text = '';
      let next = first;
      while (next < lines.length && text.length < WRITE_CHARACTERS) text += `${lines[next++]}\n`;
      let address = this.size;
      const isAscii = this.#write(text) === text.length;
      for (; first < next; first++) {
        addresses.push(address);
        address += (isAscii ? lines[first].length : Buffer.byteLength(lines[first])) + 1;
      }
    }
    // The timer is late if the function blocks the event loop.
    if (now - this.#dirtySince > SYNC_DELAY_MS) this.#startSync();
    return addresses;
  }

  async sync(): Promise<void> {
    this.#startSync();
    await this.#syncing;
    if (this.#syncFailure) throw this.#syncFailure.error;
  }

  #cutTornLine(): void {
    // The path may name another file by now, but Windows cannot cut a file through a descriptor that appends.
    if (process.platform === 'win32') truncateSync(this.path, this.size);
    else ftruncateSync(this.descriptor, this.size);
    this.isTorn = false;
  }

  #startSync(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#dirtySince === undefined) return;
    this.#dirtySince = undefined;
    // Results would go on into a file that no later run can find.
    if (this.#canTellIfMoved && !this.#isAtPath()) {
      this.#syncFailure ??= {error: new Error('it was moved, deleted or replaced while the job ran')};
    }
    this.#syncing = this.#syncing
      .then(() => promisify(fdatasync)(this.descriptor))
      .catch((error: unknown) => void (this.#syncFailure ??= {error}));
  }

  #isAtPath(): boolean {
    try {
      const [open, named] = [fstatSync(this.descriptor, {bigint: true}), statSync(this.path, {bigint: true})];
      return open.ino === named.ino && open.dev === named.dev;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code !== 'ENOENT';
    }
  }

  #write(text: string): number {
    const bytes = Buffer.from(text);
    let written = 0;
    try {
      while (written < bytes.length) written += writeSync(this.descriptor, bytes, written);
    } catch (error) {
      // The whole lines that fitted are results, and stay.
      this.size += bytes.subarray(0, written).lastIndexOf('\n') + 1;
      this.isTorn = true;
      throw error;
    }
    this.size += written;
    return written;
  }
}
