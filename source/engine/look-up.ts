import {isObject} from '../base/is.js';
import {warn} from '../base/warn.js';
import type {Book} from '../checkpoint/book.js';
import {Fingerprinter} from '../checkpoint/fingerprint.js';
import {FORGOTTEN} from '../checkpoint/ledger.js';
import type {Identity} from '../checkpoint/records.js';
import {Fingerprinted, Tape} from '../checkpoint/tape.js';
import {Terms} from '../checkpoint/terms.js';
import type {Table} from '../data/source.js';
import {canonical} from '../values/canonical.js';
import {Unsupported} from '../values/kind.js';
import {flatSize} from '../values/snapshot.js';
import {Changes} from './changes.js';
import {refusal} from './refusal.js';
import type {Settings} from './settings.js';
import type {Task} from './task.js';

/** A streamed input with more text than this is fingerprinted at once, so that it can be freed. */
const LARGEST_TAPED = 256;
const MISSES_BEFORE_WARNING = 8;

export type LookUpSettings = Pick<Settings, 'key' | 'args' | 'version' | 'ignoresNa' | 'dedupe' | 'columnOrder'>;

export function isNa(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

/** Finds out whether an entry has a saved result. It must be shown every entry, in order. */
export class LookUp {
  readonly changes: Changes;
  readonly labelsCount: boolean;
  /** For the entry just looked up: the slot of a result that was saved under its label, before `dedupe` was set. */
  slotBeforeDedupe = -1;
  readonly #looksBeforeDedupe: boolean;
  readonly #fingerprinter: Fingerprinter;
  readonly #largestTaped: number;
  #tape: Tape | undefined;
  /** Counts the first entries that the checkpoint has never seen. -1 once there is nothing to warn of. */
  #misses: number;

  constructor(
    private readonly book: Book,
    private readonly settings: LookUpSettings,
    {
      table,
      warns,
      tapes,
      results,
    }: {table?: Table | undefined; warns: boolean; tapes: boolean; results?: unknown[] | undefined},
  ) {
    const {log, ledger} = book;
    this.labelsCount = !settings.key && !settings.dedupe;
    this.#looksBeforeDedupe = settings.dedupe && !settings.key && ledger.hasResults;
    let scope: string;
    try {
      scope = Fingerprinter.scopeOf(settings.args, settings.version, !log.durable);
    } catch (error) {
      throw refusal(
        error,
        'options',
        'Keep plain data in `args` and `version`, and let the function capture the rest.',
      );
    }
    book.enterScope(scope);
    if (!book.terms.definition)
      book.setTerms(new Terms(ledger.definitions, undefined, undefined, settings.columnOrder));
    this.#fingerprinter = new Fingerprinter(scope, this.labelsCount, !log.durable);
    this.changes = new Changes(log.notes, this.#fingerprinter, settings.key);
    this.#largestTaped = table ? Number.MAX_VALUE : LARGEST_TAPED;
    this.#misses = warns && ledger.hasResults ? 0 : -1;
    if (tapes && log.attach && ledger.slots.size === 0) {
      this.#tape = new Tape(book, this.#fingerprinter, table, results);
      log.attach(this.#tape);
    }
  }

  /** The tape, if this entry is still on it. */
  tapeAt(cursor: number): Tape | undefined {
    const tape = this.#tape;
    return tape !== undefined && cursor >= tape.played && cursor < tape.length ? tape : undefined;
  }

  /** The tape, if the next entry can go on it with no fingerprint. An object must also be flat. */
  tapeFor(index: unknown, value: unknown): Tape | undefined {
    const tape = this.#tape;
    if (tape === undefined) return undefined;
    if (tape.played > 0 && tape.played === tape.length) return (this.#tape = undefined);
    if (this.settings.key !== undefined || isObject(index) || (this.settings.ignoresNa && isNa(value)))
      return undefined;
    return typeof value === 'string' && value.length > this.#largestTaped ? undefined : tape;
  }

  /** True if a result is saved. After a throw the entry still has a slot, for its failure. */
  find(task: Task): boolean {
    try {
      if (this.#tapeCheaply(task)) return false;
      this.#file(task, this.#keyOf(task));
    } catch (error) {
      this.#file(task, this.#fingerprinter.keyOf(`x${task.cursor}`, 0));
      throw error;
    }
    if (this.#tape === undefined) {
      if (this.#misses >= 0) this.#countMiss(task);
      if (this.book.isDone(task.slot)) return true;
      this.identityOf(task);
    }
    if (isObject(task.value)) this.changes.watch(task);
    return false;
  }

  /** The source has ended. */
  end(): void {
    if (this.#misses > 0) this.#warnOfMisses();
  }

  identityOf(task: Task): Identity {
    this.tapeAt(task.cursor)?.play();
    return (task.identity ??= this.book.ledger.slots.identityOf(task.slot, task.key));
  }

  #tapeCheaply(task: Task): boolean {
    const {value, index} = task;
    const tape = this.tapeFor(index, value);
    if (tape === undefined) return false;
    if (isObject(value) && (flatSize(value) > this.#largestTaped || this.changes.isAliased(value))) return false;
    tape.note(index, isObject(value) ? (task.before = {...value}) : value);
    task.slot = task.cursor;
    return true;
  }

  #file(task: Task, key: string): void {
    task.key = key;
    if (this.#tape) {
      this.#tape.note(task.index, new Fingerprinted(key));
      task.slot = task.cursor;
    } else {
      task.slot = this.book.lookUp(key, task.cursor, task.index, this.settings.ignoresNa && isNa(task.value));
      task.staleBy = this.book.matcher.staleBy;
    }
  }

  #keyOf(task: Task): string {
    const {value, index} = task;
    const {key, ignoresNa} = this.settings;
    const passesThrough = ignoresNa && isNa(value);
    const subject = key && !passesThrough ? key(value, index) : value;
    if (subject === undefined && value !== undefined) {
      // A mistyped field would give every entry one fingerprint, and so match results by position alone.
      const remedy = "Check the field's name, or return null where an entry has no key.";
      throw refusal(new Unsupported('undefined'), 'key', remedy, task);
    }
    let text: string;
    try {
      text = isObject(value) ? this.changes.textOf(task, subject) : canonical(subject, this.#fingerprinter.byIdentity);
    } catch (error) {
      const remedy = key
        ? 'Have `key` return plain data.'
        : 'Pass `key: (value) => ...` to say what the result depends on.';
      throw refusal(error, key ? 'key' : 'value', remedy, task);
    }
    try {
      // A label is stored even where it does not count, and it is better refused before the call than after.
      if (typeof index !== 'number' && !this.labelsCount) canonical(index, this.#fingerprinter.byIdentity);
      if (this.#looksBeforeDedupe) this.#lookBeforeDedupe(text, index);
      // The marks keep a key, and a value that was passed through, apart from a value that the function was given.
      return this.#fingerprinter.keyOf(passesThrough ? `?${text}` : key ? `k${text}` : text, index);
    } catch (error) {
      throw refusal(error, 'index', 'Label entries with plain data, such as strings or numbers.', task);
    }
  }

  #lookBeforeDedupe(text: string, index: unknown): void {
    this.slotBeforeDedupe = -1;
    if (typeof index === 'number') return;
    const {ledger, terms} = this.book;
    const key = this.#fingerprinter.keyOf(text, index, true);
    let slot = ledger.slots.slotOf(key, 0, 0);
    for (let round = 1; ledger.stateOf(slot) === FORGOTTEN; round++) slot = ledger.slots.slotOf(key, 0, round);
    const isPassedOver = terms.onChange === 'rerun' && terms.isStale(ledger.madeBy(slot));
    if (this.book.isDone(slot) && !isPassedOver) this.slotBeforeDedupe = slot;
    if (this.slotBeforeDedupe >= 0) this.#misses = -1;
  }

  #countMiss(task: Task): void {
    if (this.book.isKnown(task.slot) || this.book.ledger.slots.rounds.get(task.slot) > 0) this.#misses = -1;
    else if (++this.#misses === MISSES_BEFORE_WARNING) this.#warnOfMisses();
  }

  #warnOfMisses(): void {
    this.#misses = -1;
    warn(
      'NOTHING_REUSED',
      'The checkpoint has saved results, and the first entries match none of them, so they are being called. ' +
        'That is expected after a change of `args` or `version`. ' +
        'If the input holds something that changes between runs, such as a time, pass `key`. ' +
        'Use `plan` to see what a run would reuse.',
    );
  }
}
