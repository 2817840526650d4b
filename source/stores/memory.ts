import {randomUUID} from '#platform';
import {nextTurn, Pacer} from '../base/turn.js';
import {DONE, Ledger} from '../checkpoint/ledger.js';
import type {Backing, Writer, Log} from '../checkpoint/log.js';
import {Remembered} from '../checkpoint/remembered.js';
import type {LogRecord, ResultRecord} from '../checkpoint/records.js';
import type {Deferred} from '../checkpoint/deferred.js';
import {slotsInView} from '../checkpoint/view.js';
import type {Gathered} from '../data/gather.js';

class Contents {
  readonly records: LogRecord[] = [];
  readonly remembered = new Remembered();
  deferred: Deferred | undefined;

  constructor(public id: string | undefined) {}
}

/** Keeps records by reference, so any value will do as a result. */
export class MemoryBacking implements Backing {
  readonly name = 'in memory';
  readonly durable = false;
  writer: Writer | undefined;
  #contents = new Contents(undefined);

  async open(): Promise<Log> {
    while (this.#contents.deferred?.file(1000) === false) await nextTurn();
    return new MemoryLog(this.#contents, (contents) => (this.#contents = contents));
  }

  clear(): void {
    this.#contents = new Contents(undefined);
  }

  /** The finished entries, with no waiting. */
  resultsNow(): Gathered {
    const {records, deferred} = this.#contents;
    if (deferred?.filed === 0 && deferred.length > 0) return deferred.results();
    deferred?.file();
    const ledger = new Ledger();
    records.forEach((record, address) => ledger.apply(record, address));
    const gathered: Gathered = {index: [], values: []};
    for (const slot of slotsInView(ledger, DONE)) {
      const record = records[ledger.addressOf(slot)] as ResultRecord;
      gathered.index.push(ledger.numberLabelOf(slot) ?? record.index);
      gathered.values.push(record.result);
    }
    return gathered;
  }
}

class MemoryLog implements Log {
  readonly durable = false;
  readonly readSize = 256;
  #staged: LogRecord[] = [];

  constructor(
    private readonly contents: Contents,
    private readonly swap: (contents: Contents) => void,
  ) {}

  get id(): string {
    return (this.contents.id ??= randomUUID());
  }

  get remembered(): Remembered {
    return this.contents.remembered;
  }

  attach(deferred: Deferred): void {
    this.contents.deferred = deferred;
  }

  async scan(visit: (record: LogRecord, address: number) => void): Promise<void> {
    const {records} = this.contents;
    const pacer = new Pacer();
    for (let address = 0, end = records.length; address < end; address++) {
      visit(records[address], address);
      if (pacer.isTurnDue()) await nextTurn();
    }
  }

  read(addresses: number[]): LogRecord[] {
    return addresses.map((address) => this.contents.records[address]);
  }

  stage(record: LogRecord): void {
    this.#staged.push(record);
  }

  commit(): number[] {
    const staged = this.#staged;
    this.#staged = [];
    return staged.map((record) => this.contents.records.push(record) - 1);
  }

  async replace(groups: AsyncIterable<LogRecord[]> | Iterable<LogRecord[]>, id: string): Promise<void> {
    const contents = new Contents(id);
    if (id === this.id) Object.assign(contents.remembered, this.remembered);
    for await (const records of groups) for (const record of records) contents.records.push(record);
    this.swap(contents);
  }

  async close(): Promise<void> {}
}
