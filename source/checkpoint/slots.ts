import {hexWordAt} from '../base/hex.js';
import {Column} from './column.js';
import type {Identity} from './records.js';

const PAGE_BITS = 12;
const PAGE_MASK = (1 << PAGE_BITS) - 1;

/** One of 256 small hash tables, so that growing never stalls the event loop or doubles memory. */
class Shard {
  used = 0;
  readonly slots: Uint32Array;
  /** A byte of each hash, never 0, which spares most probes a look at the key. */
  readonly marks: Uint8Array;

  constructor(size: number) {
    this.slots = new Uint32Array(size);
    this.marks = new Uint8Array(size);
  }
}

function hashOf(word: number, nth: number, round: number): number {
  const mixed = word ^ Math.imul(nth, 0x9e3779b1) ^ Math.imul(round, 0x85ebca6b);
  const spread = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  return spread ^ (spread >>> 15);
}

/**
 * Numbers identities 0, 1, 2... in the order met. A `Map` would stop at 2^24 of them and take 100 bytes each;
 * this takes about 26.
 */
export class Slots {
  size = 0;
  readonly nths = new Column(Uint32Array);
  readonly rounds = new Column(Uint32Array);
  readonly #keys: Int32Array[] = [];
  #lastKey = '';
  readonly #lastWords = new Int32Array(4);
  readonly #shards = new Array<Shard | undefined>(256);

  /** The number of this identity, which is added if it is new. */
  slotOf(key: string, nth: number, round: number): number {
    const words = this.#wordsOf(key);
    const first = words[0];
    const second = words[1];
    const hash = hashOf(first, nth, round);
    const mark = (second ^ hash) & 255 || 1;
    const shard = this.#shardWithRoom(hash >>> 24);
    const mask = shard.slots.length - 1;
    let bucket = hash & mask;
    for (; shard.marks[bucket] !== 0; bucket = (bucket + 1) & mask) {
      if (shard.marks[bucket] !== mark) continue;
      const slot = shard.slots[bucket];
      if (this.holds(slot, key, nth, round)) return slot;
    }
    const slot = this.size++;
    const page = (this.#keys[slot >>> PAGE_BITS] ??= new Int32Array((PAGE_MASK + 1) * 4));
    const at = (slot & PAGE_MASK) * 4;
    for (let word = 0; word < 4; word++) page[at + word] = words[word];
    this.nths.set(slot, nth);
    this.rounds.set(slot, round);
    shard.slots[bucket] = slot;
    shard.marks[bucket] = mark;
    shard.used++;
    return slot;
  }

  /** `key` spares spelling the fingerprint out again, where the caller has it. */
  identityOf(slot: number, key = this.#keyOf(slot)): Identity {
    return {key, nth: this.nths.get(slot), round: this.rounds.get(slot)};
  }

  holds(slot: number, key: string, nth: number, round: number): boolean {
    const words = this.#wordsOf(key);
    const page = this.#keys[slot >>> PAGE_BITS];
    const at = (slot & PAGE_MASK) * 4;
    for (let word = 0; word < 4; word++) if (page[at + word] !== words[word]) return false;
    return this.nths.get(slot) === nth && this.rounds.get(slot) === round;
  }

  /** One fingerprint is asked about several times in a row, so the last is remembered. */
  #wordsOf(key: string): Int32Array {
    if (key !== this.#lastKey) {
      for (let word = 0; word < 4; word++) this.#lastWords[word] = hexWordAt(key, word * 8);
      this.#lastKey = key;
    }
    return this.#lastWords;
  }

  #keyOf(slot: number): string {
    const page = this.#keys[slot >>> PAGE_BITS];
    const at = (slot & PAGE_MASK) * 4;
    let key = '';
    for (let word = 0; word < 4; word++) key += (page[at + word] >>> 0).toString(16).padStart(8, '0');
    return key;
  }

  #shardWithRoom(number: number): Shard {
    const shard = (this.#shards[number] ??= new Shard(16));
    if (shard.used * 5 < shard.slots.length * 4) return shard;
    const grown = new Shard(shard.slots.length * 2);
    const mask = grown.slots.length - 1;
    for (let old = 0; old < shard.slots.length; old++) {
      if (shard.marks[old] === 0) continue;
      const slot = shard.slots[old];
      const first = this.#keys[slot >>> PAGE_BITS][(slot & PAGE_MASK) * 4];
      let bucket = hashOf(first, this.nths.get(slot), this.rounds.get(slot)) & mask;
      while (grown.marks[bucket] !== 0) bucket = (bucket + 1) & mask;
      grown.slots[bucket] = slot;
      grown.marks[bucket] = shard.marks[old];
    }
    grown.used = shard.used;
    return (this.#shards[number] = grown);
  }
}
