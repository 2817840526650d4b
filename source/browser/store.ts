// Each job has a database. A line's key is [generation, address], and `replace` writes the next generation, so that
// readers can go on with theirs. A reader holds a shared lock on its generation, which keeps a writer from removing it.
import {realTime} from '#platform';
import {checkOptions, rule} from '../base/check.js';
import {describe} from '../base/describe.js';
import {noop} from '../base/is.js';
import {locked} from '../checkpoint/writer.js';
import type {OpenStore, Store} from '../journal/store.js';
import {NO_LINES} from '../journal/no-lines.js';
import {between, openDatabase, transact, type Database} from './database.js';
import {takeLock, type Unlock} from './locks.js';

const CURRENT = 'generation';
const PAGE_LINES = 500;
/** A page that has just been closed or reloaded keeps its lock for a moment. */
const LOCK_PAUSES_MS = [50, 100, 150];

export type IndexedDbOptions = {
  /** Names this checkpoint among those of the page's origin. */
  job: string;
};

const aJobName = rule('a name, as text', (job) => typeof job === 'string' && job !== '');

/** A store for `new Checkpoint(store)` that keeps its lines in the browser's IndexedDB. One tab or worker can write to it at a time. */
export function indexedDbStore(options: IndexedDbOptions): Store {
  checkOptions(options, {job: aJobName}, {required: ['job']});
  const id = `checkpointed:${options.job}`;
  const name = `${describe(options.job)} in IndexedDB`;
  return {name, open: (access) => (access === 'read' ? openToRead(id) : openToWrite(id, name))};
}

async function openToRead(id: string): Promise<OpenStore> {
  const database = await openDatabase(id, false);
  if (!database) return NO_LINES;
  try {
    for (;;) {
      const generation = await generationOf(database);
      const unlock = (await takeLock(`${generation} ${id}`, {mode: 'shared'}))!;
      const isCurrent = await generationOf(database).then(
        (now) => now === generation,
        (error: unknown) => unlock().then(() => Promise.reject(error)),
      );
      if (isCurrent) return new OpenDatabase(database, id, generation, unlock);
      // It was replaced before the lock could protect it.
      await unlock();
    }
  } catch (error) {
    database.close();
    throw error;
  }
}

async function openToWrite(id: string, name: string): Promise<OpenStore> {
  const unlock = await lockWriter(id, name);
  let database: Database | undefined;
  try {
    database = (await openDatabase(id, true))!;
    const generation = await generationOf(database);
    await removeOthers(database, id, generation);
    return new OpenDatabase(database, id, generation, unlock);
  } catch (error) {
    database?.close();
    await unlock();
    throw error;
  }
}

async function lockWriter(id: string, name: string): Promise<Unlock> {
  for (let tries = 0; ; tries++) {
    const unlock = await takeLock(id, {ifAvailable: true});
    if (unlock) return unlock;
    if (tries === LOCK_PAUSES_MS.length) throw locked(name, 'another run, in this tab or another');
    await realTime.sleep(LOCK_PAUSES_MS[tries]);
  }
}

async function generationOf(database: Database): Promise<number> {
  return (await transact(database, 'read', (table) => table.get<number>(CURRENT))).result ?? 0;
}

/** Removes the draft of a rewrite that was cut short, and the earlier generations that nobody is reading. */
async function removeOthers(database: Database, id: string, current: number): Promise<void> {
  for (let from = 0; ;) {
    const range = between([from, 0], [Infinity, 0]);
    const {result: first} = await transact(database, 'read', (table) => table.openKeyCursor(range, 'next'));
    if (!first) return;
    const [generation] = first.key;
    from = generation + 1;
    const unlock = generation !== current && (await takeLock(`${generation} ${id}`, {ifAvailable: true}));
    if (!unlock) continue;
    await transact(database, 'write', (table) => table.delete(allOf(generation))).finally(unlock);
  }
}

function allOf(generation: number): ReturnType<typeof between> {
  return between([generation, 0], [generation, Infinity]);
}

class OpenDatabase implements OpenStore {
  #size = 0;
  #loss: Error | undefined;
  #onLoss: (error: unknown) => void = noop;

  constructor(
    private readonly database: Database,
    private readonly id: string,
    private generation: number,
    private readonly unlock: Unlock,
  ) {
    database.onclose = database.onversionchange = () => {
      database.close();
      this.#onLoss((this.#loss = new Error('Its database was deleted, or closed by the browser.')));
    };
  }

  async *scan(): AsyncGenerator<{lines: string[]; addresses: number[]}> {
    const {database, generation} = this;
    const {result: last} = await transact(database, 'read', (table) => table.openKeyCursor(allOf(generation), 'prev'));
    const size = (this.#size = last ? last.key[1] + 1 : 0);
    for (let start = 0; start < size; start += PAGE_LINES) {
      const page = between([generation, start], [generation, Math.min(start + PAGE_LINES, size) - 1]);
      const {result: lines} = await transact(database, 'read', (table) => table.getAll<string>(page));
      yield {lines, addresses: lines.map((_, place) => start + place)};
    }
  }

  async read(addresses: number[]): Promise<string[]> {
    const requests = await transact(this.database, 'read', (table) =>
      addresses.map((address) => table.get<string>([this.generation, address])),
    );
    return requests.map(({result}) => result ?? '');
  }

  async append(lines: string[]): Promise<number[]> {
    const start = this.#size;
    await this.#add(this.generation, start, lines);
    this.#size += lines.length;
    return lines.map((_, place) => start + place);
  }

  async replace(groups: AsyncIterable<string[]>): Promise<void> {
    const next = this.generation + 1;
    let size = 0;
    try {
      for await (const lines of groups) {
        await this.#add(next, size, lines);
        size += lines.length;
      }
      await this.#commit(next);
      [this.generation, this.#size] = [next, size];
    } finally {
      // What this cannot remove, the next writer does.
      await removeOthers(this.database, this.id, this.generation).catch(noop);
    }
  }

  sync(): Promise<void> {
    return this.#commit(this.generation);
  }

  onLockLost(listener: (error: unknown) => void): void {
    this.#onLoss = listener;
    if (this.#loss) listener(this.#loss);
  }

  async close(): Promise<void> {
    this.database.close();
    await this.unlock();
  }

  async #add(generation: number, start: number, lines: string[]): Promise<void> {
    if (this.#loss) throw this.#loss;
    await transact(this.database, 'write', (table) =>
      lines.forEach((line, place) => table.add(line, [generation, start + place])),
    );
  }

  #commit(generation: number): Promise<void> {
    return transact(this.database, 'sync', (table) => void table.put(generation, CURRENT));
  }
}
