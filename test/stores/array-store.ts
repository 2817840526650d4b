import {setImmediate} from 'node:timers/promises';
import type {OpenStore, Store} from '../../source/index.js';

const GROUP = 3;

/** A store as a user would write one. Each answer takes a turn of the event loop, as over a network. */
export class ArrayStore implements Store {
  static #made = 0;
  readonly name = `array ${++ArrayStore.#made}`;
  lines: string[] = [];
  isLocked = false;
  /** Opened and not yet closed. */
  openCount = 0;
  /** Awaited before each append, to make it fail or hang. */
  beforeAppend: ((lines: string[]) => unknown) | undefined;

  async open(access: 'read' | 'write'): Promise<OpenStore> {
    await setImmediate();
    if (access === 'write') {
      if (this.isLocked) throw Object.assign(new Error('It has a writer.'), {code: 'CHECKPOINT_LOCKED'});
      this.isLocked = true;
    }
    this.openCount++;
    // `replace` swaps the array, so addresses into this one stay good.
    const {lines} = this;
    let isAppending = false;
    return {
      async *scan() {
        for (let start = 0, end = lines.length; start < end; start += GROUP) {
          await setImmediate();
          const group = lines.slice(start, start + GROUP);
          yield {lines: group, addresses: group.map((_, place) => start + place)};
        }
      },
      async read(addresses) {
        await setImmediate();
        return addresses.map((address) => lines[address]);
      },
      append: async (added) => {
        if (isAppending) throw new Error('Appends overlapped.');
        checkWrite(access, added);
        isAppending = true;
        try {
          await setImmediate();
          await this.beforeAppend?.(added);
          return added.map((line) => lines.push(line) - 1);
        } finally {
          isAppending = false;
        }
      },
      replace: async (groups) => {
        const next: string[] = [];
        for await (const group of groups) next.push(...group);
        checkWrite(access, next);
        this.lines = next;
      },
      close: async () => {
        await setImmediate();
        this.openCount--;
        if (access === 'write') this.isLocked = false;
      },
    };
  }
}

/** Holds the library to its side of the interface. */
function checkWrite(access: 'read' | 'write', lines: string[]): void {
  if (access === 'read') throw new Error('A reader wrote.');
  if (lines.some((line) => !line.isWellFormed() || line.includes('\n') || line.includes('\0'))) {
    throw new Error('A line has a character that it must not.');
  }
}
