import {randomUUID} from '#platform';
import {count, messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import {nextTurn, Pacer} from '../base/turn.js';
import {warn} from '../base/warn.js';
import type {Log, MaybePromise} from '../checkpoint/log.js';
import {rememberedOf, type Remembered} from '../checkpoint/remembered.js';
import type {LogRecord} from '../checkpoint/records.js';
import {headerLine, isOlderHeader, readHeader} from './header.js';
import {fromLine, salvage, toLine} from './lines.js';
import type {OpenStore, Store} from './store.js';
import {upgradeByCopy, upgradeInPlace} from './upgrade.js';

type LineGroup = {lines: string[]; addresses: number[]};

const READ_CHARACTERS = 1_000_000;
const MOST_PER_READ = 1000;

/** The log of any durable store: a header, then a checksummed record a line. */
export class Journal implements Log {
  readonly durable = true;
  /** These three are known once the journal has been scanned. */
  id = '';
  remembered!: Remembered;
  readSize = MOST_PER_READ;
  #staged: string[] = [];
  #isOpen = true;

  private constructor(
    private readonly origin: Store,
    private store: OpenStore,
    private readonly name: string,
    private readonly access: 'read' | 'write',
  ) {}

  static async open(store: Store, access: 'read' | 'write'): Promise<Journal> {
    return new Journal(store, await guarded(store.name, 'open', () => store.open(access)), store.name, access);
  }

  async scan(visit: (record: LogRecord, address: number) => void): Promise<void> {
    const damaged = await guarded(this.name, 'read', () => this.#scanLines(visit));
    if (damaged.count > 0) {
      warn(
        'DAMAGED_RECORD',
        `The checkpoint ${this.name} has ${count(damaged.count, 'damaged line')}, starting at line ${damaged.first}. ` +
          'An entry that was lost with one runs again. compact() removes them.',
      );
    }
    if (this.id === '') {
      this.id = randomUUID();
      // Written now, so that idempotency keys outlive a crash, and a store that cannot be written costs no call.
      if (this.access === 'write') await guarded(this.name, 'write', () => this.store.append([headerLine(this.id)]));
    }
    this.remembered = rememberedOf(this.id);
  }

  read(addresses: number[], wanted: (record: LogRecord, place: number) => boolean): MaybePromise<LogRecord[]> {
    return guarded(this.name, 'read', () => {
      const lines = this.store.read(addresses);
      return isThenable(lines)
        ? lines.then((read) => this.#parse(read, addresses.length, wanted))
        : this.#parse(lines, addresses.length, wanted);
    });
  }

  stage(record: LogRecord): void {
    this.#staged.push(toLine(record));
  }

  commit(): MaybePromise<number[]> {
    const lines = this.#staged;
    this.#staged = [];
    return guarded(this.name, 'write', () => this.store.append(lines));
  }

  async sync(): Promise<void> {
    await guarded(this.name, 'write', () => this.store.sync?.());
  }

  async replace(groups: AsyncIterable<LogRecord[]> | Iterable<LogRecord[]>, id: string): Promise<void> {
    async function* lines(): AsyncGenerator<string[]> {
      yield [headerLine(id)];
      for await (const records of groups) yield records.map(toLine);
    }
    await guarded(this.name, 'rewrite', () => this.store.replace(lines()));
  }

  onLockLost(listener: (error: unknown) => void): void {
    this.store.onLockLost?.((cause) => listener(storeError(this.name, 'write', cause)));
  }

  async close(): Promise<void> {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    await guarded(this.name, 'close', () => this.store.close());
  }

  /** Every line. A writer first brings an older format up to date, so that the older release keeps off. */
  async *#groups(): AsyncGenerator<LineGroup> {
    let toCopy: number[][] | undefined;
    let isFirst = this.access === 'write';
    for await (const group of this.store.scan()) {
      if (isFirst && group.lines.length > 0) {
        isFirst = false;
        if (isOlderHeader(group.lines[0]) && !(await upgradeInPlace(this.store))) toCopy = [];
      }
      if (toCopy) toCopy.push([...group.addresses]);
      else yield group;
    }
    if (!toCopy) return;
    const addresses = toCopy;
    await guarded(this.name, 'upgrade', () => upgradeByCopy(this.store, addresses));
    await this.close();
    this.store = await guarded(this.name, 'open', () => this.origin.open('write'));
    this.#isOpen = true;
    yield* this.store.scan();
  }

  #parse(lines: string[], length: number, wanted: (record: LogRecord, place: number) => boolean): LogRecord[] {
    const records = new Array<LogRecord>(length);
    for (let place = 0; place < length; place++) {
      const line = lines[place] ?? '';
      const record = fromLine(line, true) ?? salvage(line, true).findLast((part) => wanted(part, place));
      if (!record || !wanted(record, place)) {
        throw new CheckpointedError(
          'STORE_FAILED',
          `The checkpoint ${this.name} was changed while it was open. Run again.`,
        );
      }
      records[place] = record;
    }
    return records;
  }

  async #scanLines(visit: (record: LogRecord, address: number) => void): Promise<{count: number; first: number}> {
    const damaged = {count: 0, first: 0};
    const pacer = new Pacer();
    let number = 0;
    let characters = 0;
    let squares = 0;
    for await (const {lines, addresses} of this.#groups()) {
      for (let place = 0; place < lines.length; place++) {
        const line = lines[place];
        const record = ++number === 1 ? undefined : fromLine(line, false);
        characters += line.length;
        squares += line.length * line.length;
        if (record) {
          visit(record, addresses[place]);
        } else {
          const header = number === 1 ? readHeader(line, this.name) : undefined;
          if (header) this.id = header.id;
          if (header?.isDamaged !== false && damaged.count++ === 0) damaged.first = number;
          for (const part of salvage(line, false)) visit(part, addresses[place]);
        }
        if (pacer.isTurnDue()) await nextTurn();
      }
    }
    // A mean weighted by length, so that many short lines cannot hide large results.
    if (squares > 0) this.readSize = Math.min(MOST_PER_READ, Math.ceil((READ_CHARACTERS * characters) / squares));
    return damaged;
  }
}

function storeError(name: string, verb: string, cause: unknown): CheckpointedError {
  if (cause instanceof CheckpointedError) return cause;
  const code =
    (cause as {code?: unknown} | undefined)?.code === 'CHECKPOINT_LOCKED' ? 'CHECKPOINT_LOCKED' : 'STORE_FAILED';
  return new CheckpointedError(code, `Cannot ${verb} the checkpoint ${name}: ${messageOf(cause)}`, {cause});
}

/** Runs one of a store's methods, sync or async, and names the checkpoint in what it throws. */
export function guarded<Answer>(
  name: string,
  verb: string,
  action: () => Answer | PromiseLike<Answer>,
): MaybePromise<Answer> {
  const rethrow = (cause: unknown): never => {
    throw storeError(name, verb, cause);
  };
  try {
    const answer = action();
    return isThenable(answer) ? (Promise.resolve(answer).catch(rethrow) as Promise<Answer>) : answer;
  } catch (cause) {
    return rethrow(cause);
  }
}
