import {isNa, isObject} from '../base/is.js';
import type {Gathered} from '../data/gather.js';
import {blankFor, type Table} from '../data/source.js';
import {canonical} from '../values/canonical.js';
import {flatSize} from '../values/snapshot.js';
import type {Fingerprinter} from './fingerprint.js';
import type {OpenCheckpoint} from './open-checkpoint.js';
import type {Input} from './records.js';

const PENDING = 0;
const DONE = 1;
const PINNED = 2;
const FAILED = 3;
const OUTCOME = 3;
/** What is kept for the entry is its fingerprint, and not a copy of its value. */
const FINGERPRINTED = 4;
/** A streamed input with more text than this is fingerprinted at once, so that it can be freed. */
const LARGEST_COPY = 256;

/**
 * The first run on an empty checkpoint in memory has nothing to look up, and most such runs are never resumed. So its
 * inputs and results are only kept by cursor, and are fingerprinted and filed when somebody needs them, if ever.
 *
 * The ledger starts empty, so the entry at each cursor gets the slot of that number.
 */
export class Deferred {
  length = 0;
  /** Entries before this cursor are in the ledger. */
  filed = 0;
  readonly #inputs: unknown[];
  readonly #results: unknown[];
  readonly #failures = new Map<number, {error: unknown; attempts: number}>();
  readonly #largestCopy: number;
  #states: Uint8Array;
  /** Has holes where the label is the cursor. */
  readonly #labels: unknown[] = [];

  constructor(
    private readonly checkpoint: OpenCheckpoint,
    private readonly fingerprinter: Fingerprinter,
    table: Table | undefined,
  ) {
    this.#inputs = blankFor(table);
    this.#results = blankFor(table);
    this.#states = new Uint8Array(this.#inputs.length + 16);
    this.#largestCopy = table ? Number.MAX_VALUE : LARGEST_COPY;
  }

  holds(cursor: number): boolean {
    return cursor >= this.filed && cursor < this.length;
  }

  /** Adds the next entry, unless a copy of its value would not do in place of its fingerprint. */
  addCopy(input: Input): boolean {
    const {value, index} = input;
    const {matching, remembered} = this.fingerprinter;
    if (matching.key !== undefined || isObject(index) || (matching.ignoresNa && isNa(value))) return false;
    if (isObject(value)) {
      if (flatSize(value) > this.#largestCopy || remembered.aliases?.has(value)) return false;
      this.#add(input, (input.before = {...value}));
    } else {
      if (typeof value === 'string' && value.length > this.#largestCopy) return false;
      this.#add(input, value);
    }
    return true;
  }

  addFingerprinted(input: Input): void {
    this.#add(input, input.fingerprint);
    this.#states[input.cursor] = FINGERPRINTED;
  }

  #add(input: Input, kept: unknown): void {
    const cursor = (input.slot = this.length++);
    this.#inputs[cursor] = kept;
    if (cursor === this.#results.length) this.#results.push(undefined);
    if (!Object.is(input.index, cursor)) this.#labels[cursor] = input.index;
    if (cursor < this.#states.length) return;
    const states = new Uint8Array(cursor * 2);
    states.set(this.#states);
    this.#states = states;
  }

  save(cursor: number, result: unknown, pinned: boolean): void {
    this.#results[cursor] = result;
    this.#states[cursor] = (this.#states[cursor] & FINGERPRINTED) | (pinned ? PINNED : DONE);
  }

  fail(cursor: number, error: unknown, attempts: number): void {
    this.#failures.set(cursor, {error, attempts});
    this.#states[cursor] |= FAILED;
  }

  /** Moves up to `most` entries into the ledger. True once none is left. */
  file(most = Infinity): boolean {
    const {checkpoint, fingerprinter} = this;
    for (const end = Math.min(this.length, this.filed + most); this.filed < end; this.filed++) {
      const cursor = this.filed;
      const index = this.#labelAt(cursor);
      const kept = this.#inputs[cursor];
      const isCopy = (this.#states[cursor] & FINGERPRINTED) === 0;
      const fingerprint = isCopy ? fingerprinter.ofText(canonical(kept, true), index) : (kept as string);
      const entry = {cursor, index, fingerprint, slot: checkpoint.lookUp(fingerprint, cursor, index)};
      const outcome = this.#states[cursor] & OUTCOME;
      if (outcome === FAILED) {
        const {error, attempts} = this.#failures.get(cursor)!;
        checkpoint.stageFailure(entry, error, attempts);
      } else if (outcome !== PENDING) {
        checkpoint.stageResult(entry, this.#results[cursor], outcome === PINNED);
      }
      // Only what holds memory: anything but a number would make an array of doubles box them all.
      if (typeof kept !== 'number') this.#inputs[cursor] = undefined;
      if (typeof this.#results[cursor] !== 'number') this.#results[cursor] = undefined;
      this.#failures.delete(cursor);
    }
    void checkpoint.flush();
    return this.filed === this.length;
  }

  /** The finished entries that have not been filed. */
  results(): Gathered {
    const gathered: Gathered = {index: [], values: []};
    for (let cursor = this.filed; cursor < this.length; cursor++) {
      const outcome = this.#states[cursor] & OUTCOME;
      if (outcome !== DONE && outcome !== PINNED) continue;
      gathered.index.push(this.#labelAt(cursor));
      gathered.values.push(this.#results[cursor]);
    }
    return gathered;
  }

  #labelAt(cursor: number): unknown {
    return cursor in this.#labels ? this.#labels[cursor] : cursor;
  }
}
