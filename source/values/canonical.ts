// The text made here is part of the stored format: any change to it makes users pay for their results again.
import {sha256} from '#platform';
import {bytesOf} from '../base/is.js';
import type {Frame} from '../data/frame.js';
import type {Series} from '../data/series.js';
import {identityOf} from '../base/identity.js';
import {addedKeys, DEEPEST, filledPositions, kindOf, MOST_HOLES, symbolKeys, Unsupported, type Kind} from './kind.js';

/** Text longer than this is replaced by its digest, which bounds memory whatever the value's size. */
const LONGEST = 4096;

/** SHA-256, in hex. UTF-8 cannot hold a lone surrogate, so such text goes as UTF-16, after a byte that UTF-8 never has. */
export function digest(text: string): string {
  return sha256(text.isWellFormed() ? text : utf16(`\uffff${text}`));
}

function utf16(text: string): Uint8Array {
  const units = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) units.setUint16(at * 2, text.charCodeAt(at), true);
  return bytesOf(units);
}

/**
 * A text that is equal for two values just when they have the same structure. Where state may be hidden, it uses
 * the object's identity if `byIdentity`, and else throws `Unsupported`.
 */
export function canonical(value: unknown, byIdentity: boolean): string {
  if (typeof value !== 'object') return leafText(value, byIdentity);
  try {
    return new Walk(byIdentity).text(value);
  } catch (error) {
    if (error !== CYCLE) throw error;
    return `@${new Walk(byIdentity, new Map()).text(value)}`;
  }
}

const CYCLE = new Error('cycle');

function leafText(value: unknown, byIdentity: boolean): string {
  switch (typeof value) {
    case 'string':
      return value.length > LONGEST ? `S${digest(value)}` : `s${value.length}:${value}`;
    case 'number':
      return numberText(value);
    case 'boolean':
      return value ? 't' : 'f';
    case 'undefined':
      return 'u';
    case 'bigint':
      return `b${value};`;
    default:
      if (value === null) return 'z';
      if (!byIdentity) throw Unsupported.of(value);
      if (typeof value === 'symbol' && Symbol.keyFor(value) !== undefined)
        return `y${leafText(value.description, true)}`;
      return `i${identityOf(value as WeakKey)};`;
  }
}

const bits = new DataView(new ArrayBuffer(8));

/** A fraction is spelled as its eight bytes, since finding its shortest decimals takes longer than the hash. */
function numberText(value: number): string {
  if (Number.isInteger(value) || !Number.isFinite(value)) return Object.is(value, -0) ? 'n-0;' : `n${value};`;
  bits.setFloat64(0, value);
  const [high, low] = [bits.getUint32(0), bits.getUint32(4)];
  return (
    'd' +
    String.fromCharCode(
      high >>> 24,
      (high >>> 16) & 255,
      (high >>> 8) & 255,
      high & 255,
      low >>> 24,
      (low >>> 16) & 255,
      (low >>> 8) & 255,
      low & 255,
    )
  );
}

function fold(text: string): string {
  return text.length > LONGEST ? `#${digest(text)}` : text;
}

/** The same as adding an `h` and folding, once for each hole. */
function withHoles(text: string, holes: number): string {
  while (holes > 0) {
    const added = Math.min(holes, LONGEST + 1 - text.length);
    text = fold(text + 'h'.repeat(added));
    holes -= added;
  }
  return text;
}

type Shape = {keys: string[]; sorted: string[]; texts: string[]};
// Rows nearly always share their keys, so each list is sorted once.
const shapes = new Map<string, Shape>();

function shapeOf(keys: string[]): Shape {
  const known = shapes.get(keys[0]);
  if (known?.keys.length === keys.length) {
    let same = 1;
    while (same < keys.length && known.keys[same] === keys[same]) same++;
    if (same >= keys.length) return known;
  }
  const sorted = keys.toSorted();
  const shape = {keys, sorted, texts: sorted.map((key) => leafText(key, false))};
  if (shapes.size >= 256) shapes.clear();
  if (keys.length <= 1024) shapes.set(keys[0], shape);
  return shape;
}

class Walk {
  #depth = 0;
  #objects = 0;
  #holes = 0;
  /** Roughly how many values have been written. */
  #work = 0;
  /** The objects that lead to the current one, up to `#depth`. */
  readonly #path: object[] = [];
  /** Kept only for large values, where an object reached by many paths would take exponential time. */
  #finished: Map<object, string> | undefined;
  #open: Set<object> | undefined;

  /** With `visits`, for a value that has a cycle, an object met again is written as its number. */
  constructor(
    private readonly byIdentity: boolean,
    private readonly visits?: Map<object, number>,
  ) {}

  text(value: unknown): string {
    if (typeof value !== 'object' || value === null) return leafText(value, this.byIdentity);
    const kind = kindOf(value);
    if (!kind) return leafText(value, this.byIdentity);
    if (this.visits) {
      const visit = this.visits.get(value);
      if (visit !== undefined) return `r${visit};`;
      this.visits.set(value, this.visits.size);
    } else if (++this.#objects > 100) {
      return this.#watchedText(value, kind);
    }
    return this.#objectText(value, kind);
  }

  #watchedText(value: object, kind: Kind): string {
    const known = (this.#finished ??= new Map<object, string>()).get(value);
    if (known !== undefined) return known;
    if ((this.#open ??= new Set()).has(value)) throw CYCLE;
    const before = this.#work;
    this.#open.add(value);
    const text = this.#objectText(value, kind);
    this.#open.delete(value);
    if (this.#work - before > 64) this.#finished.set(value, text);
    return text;
  }

  #objectText(value: object, kind: Kind): string {
    this.#path[this.#depth] = value;
    // The first objects are not watched, so a long cycle can get here unnoticed.
    if (++this.#depth > DEEPEST) throw new Set(this.#path).size < this.#depth ? CYCLE : Unsupported.tooDeep();
    const text =
      kind === 'Object'
        ? this.#fields(value, Object.keys(value))
        : `${kind}${this.#contents(value, kind)}${this.#extras(value, kind)}`;
    this.#depth--;
    return text;
  }

  #extras(value: object, kind: Kind): string {
    const keys = addedKeys(value, kind);
    return keys.length > 0 ? `+${this.#fields(value, keys)}` : '';
  }

  #contents(value: object, kind: Kind): string {
    switch (kind) {
      case 'Array':
        return this.#items(value as unknown[]);
      case 'Date':
        return this.#items([(value as Date).getTime()]);
      case 'RegExp':
        return this.#items([(value as RegExp).source, (value as RegExp).flags]);
      case 'URL':
        return this.#items([(value as URL).href]);
      case 'Map':
        return this.#items([...(value as Map<unknown, unknown>)].flat());
      case 'Set':
        return this.#items([...(value as Set<unknown>)]);
      case 'Series': {
        const {name, index, values} = value as Series;
        return this.#items([name]) + this.#items(index) + this.#items(values);
      }
      case 'Frame': {
        const {columns, index, cells} = value as Frame;
        return this.#items(columns) + this.#items(index) + fold(cells.map((column) => this.#items(column)).join(''));
      }
      default:
        this.#work += (value as ArrayBuffer).byteLength / 64;
        return `(${sha256(bytesOf(value as ArrayBuffer))})`;
    }
  }

  #items(items: readonly unknown[]): string {
    let text = '[';
    let position = 0;
    this.#work += items.length;
    try {
      for (; position < items.length; position++) {
        const item = items[position];
        if (item === undefined && !(position in items)) break;
        text = fold(text + this.text(item));
      }
    } catch (error) {
      throw Unsupported.within(error, position);
    }
    return `${position < items.length ? this.#sparseItems(items, position, text) : text}]`;
  }

  /** Carries on `text` from the first hole, at `next`. */
  #sparseItems(items: readonly unknown[], next: number, text: string): string {
    const filled = filledPositions(items);
    if ((this.#holes += items.length - filled.length) > MOST_HOLES) throw Unsupported.tooSparse();
    for (const position of filled) {
      if (position < next) continue;
      try {
        text = fold(withHoles(text, position - next) + this.text(items[position]));
      } catch (error) {
        throw Unsupported.within(error, position);
      }
      next = position + 1;
    }
    return withHoles(text, items.length - next);
  }

  #fields(value: object, keys: string[]): string {
    const {sorted, texts} = shapeOf(keys);
    const fields = value as Record<string | symbol, unknown>;
    let text = '{';
    let place = 0;
    this.#work += sorted.length;
    try {
      for (; place < sorted.length; place++) text = fold(text + texts[place] + this.text(fields[sorted[place]]));
    } catch (error) {
      throw Unsupported.within(error, sorted[place]);
    }
    for (const key of symbolKeys(value)) {
      if (!this.byIdentity) throw new Unsupported('an object with a symbol as a key');
      text += this.text(key) + this.text(fields[key]);
    }
    return `${text}}`;
  }
}
