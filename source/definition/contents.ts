import {createHash} from 'node:crypto';
import {textOf} from '../base/is.js';
import {unwrapped} from './closures.js';
import {isCredential, withoutUrlSecrets} from './credentials.js';
import {contentOf, itemsOf, ownValue, shapeOf} from './members.js';
import type {Walk} from './walk.js';

/** How much of one variable is read. */
const MOST_VALUES = 200_000;
const MOST_BYTES = 32 * 1024 * 1024;
const DEEPEST = 100;
/** A long array is read in this many passes, so that the part which fits the bound is spread over all of it. */
const PASSES = 128;

export type Surroundings = {
  readonly walk: Walk;
  isSecret(value: unknown): boolean;
};

/** The digest of all that one variable holds. The bounds on size always cut at the same place. */
export class Contents {
  readonly #hash = createHash('sha256');
  readonly #seen = new Map<unknown, number>();
  #text = '';
  #values = MOST_VALUES;
  #bytes = MOST_BYTES;
  #functions = 0;
  #isLate = false;

  private constructor(
    private readonly name: string,
    private readonly around: Surroundings,
  ) {}

  /** `undefined` if time ran out. The user's functions inside the value are queued on the walk. */
  static digest(name: string, value: unknown, around: Surroundings): string | undefined {
    const contents = new Contents(name, around);
    contents.#add(value, 0);
    return contents.#isLate ? undefined : contents.#hash.update(contents.#text).digest('hex');
  }

  get #isFull(): boolean {
    return this.#values <= 0 || this.#isLate;
  }

  #add(value: unknown, depth: number): void {
    if (--this.#values % 1024 === 0) {
      this.#hash.update(this.#text);
      this.#text = '';
      this.#isLate ||= this.around.walk.isOutOfTime;
    }
    if (typeof value === 'string') return this.#addText(this.around.isSecret(value) ? '' : value);
    const shape = shapeOf(value);
    if (shape === 'primitive') return this.#write(`${(typeof value)[0]}${String(value)}`);
    if (shape === 'opaque' || depth > DEEPEST) return this.#write('opaque');
    if (this.#seen.has(value)) return this.#write(`seen${this.#seen.get(value)}`);
    this.#seen.set(value, this.#seen.size);
    this.#write(shape);
    const object = value as object;
    if (shape === 'function') this.#addFunction(unwrapped(object), depth);
    else if (shape === 'leaf') this.#addLeaf(contentOf(object));
    else if (shape === 'record') this.#addRecord(object, depth);
    else if (shape === 'array') this.#addList(object as unknown[], depth);
    else this.#addCollection(itemsOf(object, this.#values), shape === 'map', depth);
    this.#write('end');
  }

  #addFunction(fn: unknown, depth: number): void {
    if ((this.#isLate ||= depth > 0 && this.around.walk.isOutOfTime) || shapeOf(fn) !== 'function') return;
    const name = depth === 0 ? this.name : `${this.name}.#f${this.#functions++}`;
    if (this.around.walk.follow(fn as object, name)) return this.#addText(textOf(fn as object));
    const label = ownValue(fn as object, 'name');
    if (typeof label === 'string') this.#addText(label);
  }

  #addRecord(record: object, depth: number): void {
    for (const key of Object.keys(record)) {
      if (this.#isFull) return;
      const value = this.around.walk.closures.member(record, key)?.value;
      if (isCredential(key, value)) continue;
      this.#write(`${key.length}:${key}`);
      this.#add(value, depth + 1);
    }
  }

  #addCollection(items: unknown[], isMap: boolean, depth: number): void {
    const isSecret = (key: unknown, value: unknown): boolean => typeof key === 'string' && isCredential(key, value);
    this.#addList(
      isMap ? items.map((item, at) => (at % 2 && isSecret(items[at - 1], item) ? '' : item)) : items,
      depth,
    );
  }

  #addList(list: unknown[], depth: number): void {
    const {length} = list;
    const {closures} = this.around.walk;
    const step = length > 1024 ? PASSES : 1;
    this.#write(String(length));
    if (step > 1) this.#add(closures.member(list, length - 1)?.value, depth + 1);
    for (let start = 0; start < step; start++) {
      for (let at = start; at < length && !this.#isFull; at += step)
        this.#add(closures.member(list, at)?.value, depth + 1);
    }
  }

  #addLeaf(content: string | Uint8Array | undefined): void {
    if (typeof content !== 'object') return this.#addText(content ?? '');
    this.#write(String(content.length));
    this.#hash.update(content.subarray(0, this.#take(content.length)));
  }

  #addText(whole: string): void {
    const kept = this.#take(whole.length);
    const text = withoutUrlSecrets(whole.slice(0, kept));
    this.#write(`${text.length}+${whole.length - kept}:${text}`);
  }

  #take(bytes: number): number {
    const taken = Math.min(bytes, this.#bytes);
    this.#bytes -= taken;
    return taken;
  }

  #write(part: string): void {
    this.#text += `${part},`;
  }
}
