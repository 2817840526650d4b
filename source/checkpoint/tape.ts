import type {Gathered} from '../data/gather.js';
import {blankFor, type Table} from '../data/source.js';
import {canonical} from '../values/canonical.js';
import type {Book} from './book.js';
import type {Fingerprinter} from './fingerprint.js';

const PENDING = 0;
const DONE = 1;
const PINNED = 2;
const FAILED = 3;

/** Stands on the tape for an input that was too large or too deep to copy. */
export class Fingerprinted {
  constructor(readonly key: string) {}
}

/**
 * The first run on an empty checkpoint in memory has nothing to look up, and most such runs are never resumed.
 * So it only notes inputs and results by cursor, and they go through the book later, if ever.
 *
 * The book starts empty, so the entry at each cursor gets the slot of that number.
 */
export class Tape {
  length = 0;
  /** Entries before this cursor are in the book. */
  played = 0;
  readonly #inputs: unknown[];
  readonly #results: unknown[];
  readonly #failures = new Map<number, {error: unknown; attempts: number}>();
  #states: Uint8Array;
  /** Has holes where the label is the cursor. */
  #labels: unknown[] = [];

  constructor(
    private readonly book: Book,
    private readonly fingerprinter: Fingerprinter,
    table: Table | undefined,
    /** An array of somebody else's to keep results in. */
    private readonly borrowed: unknown[] | undefined,
  ) {
    this.#inputs = blankFor(table);
    this.#results = borrowed ?? blankFor(table);
    this.#states = new Uint8Array(this.#inputs.length + 16);
  }

  /** `input` must never change: a primitive, a private copy, or a `Fingerprinted`. */
  note(index: unknown, input: unknown): void {
    const cursor = this.length++;
    this.#inputs[cursor] = input;
    if (cursor === this.#results.length) this.#results.push(undefined);
    if (!Object.is(index, cursor)) this.#labels[cursor] = index;
    if (cursor === this.#states.length) {
      const states = new Uint8Array(cursor * 2);
      states.set(this.#states);
      this.#states = states;
    }
  }

  save(cursor: number, result: unknown, pinned: boolean): void {
    this.#results[cursor] = result;
    this.#states[cursor] = pinned ? PINNED : DONE;
  }

  fail(cursor: number, error: unknown, attempts: number): void {
    this.#failures.set(cursor, {error, attempts});
    this.#states[cursor] = FAILED;
  }

  /** Moves up to `most` entries into the book. True once none is left. */
  play(most = Infinity): boolean {
    const {book, fingerprinter} = this;
    for (const end = Math.min(this.length, this.played + most); this.played < end; this.played++) {
      const cursor = this.played;
      const index = this.#labelAt(cursor);
      const input = this.#inputs[cursor];
      const key = input instanceof Fingerprinted ? input.key : fingerprinter.keyOf(canonical(input, true), index);
      const entry = {cursor, index, key, slot: book.lookUp(key, cursor, index)};
      const state = this.#states[cursor];
      if (state === FAILED) {
        const {error, attempts} = this.#failures.get(cursor)!;
        this.#failures.delete(cursor);
        book.stageFailure(entry, error, attempts);
      } else if (state !== PENDING) {
        book.stageResult(entry, this.#results[cursor], state === PINNED);
      }
      // Only what holds memory: anything but a number would make an array of doubles box them all.
      if (typeof input !== 'number') this.#inputs[cursor] = undefined;
      if (!this.borrowed && typeof this.#results[cursor] !== 'number') this.#results[cursor] = undefined;
    }
    void book.commit();
    return this.played === this.length;
  }

  /** The finished entries that have not been played. */
  results(): Gathered {
    const gathered: Gathered = {index: [], values: []};
    for (let cursor = this.played; cursor < this.length; cursor++) {
      if (this.#states[cursor] !== DONE && this.#states[cursor] !== PINNED) continue;
      gathered.index.push(this.#labelAt(cursor));
      gathered.values.push(this.#results[cursor]);
    }
    return gathered;
  }

  #labelAt(cursor: number): unknown {
    return cursor in this.#labels ? this.#labels[cursor] : cursor;
  }
}
