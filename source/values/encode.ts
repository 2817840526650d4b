// The tags written here are part of the stored format.
import {toBase64} from '#platform';
import {bytesOf, setOwn} from '../base/is.js';
import {addedKeys, DEEPEST, extraKeys, kindOf, MOST_HOLES, symbolKeys, Unsupported, type Kind} from './kind.js';

/** The most characters of JSON that one value may take. */
const LARGEST = 100_000_000;

/**
 * A value as JSON. What JSON cannot hold becomes an object whose first key is `$`; all else is written as it is,
 * so that other tools can read it. Throws `Unsupported`.
 */
export function encode(value: unknown): string {
  if (typeof value === 'number' && isJsonNumber(value)) return `${value}`;
  allowance = PLAIN_ALLOWANCE;
  let json: string;
  try {
    json = JSON.stringify(isPlainJson(value, 0) ? value : new Tagger().tag(value));
  } catch (error) {
    throw error instanceof RangeError && /string length/.test(error.message) ? tooLarge() : error;
  }
  if (json.length > LARGEST) throw tooLarge();
  return json;
}

function tooLarge(): Unsupported {
  return Unsupported.whole(`larger than the limit of ${LARGEST.toLocaleString('en-US')} characters`);
}

function isJsonNumber(value: number): boolean {
  return Number.isFinite(value) && !Object.is(value, -0);
}

/** More than 12 decimals, as in an embedding. Finding out by writing the number would double the work. */
function hasLongFraction(value: number): boolean {
  const size = Math.abs(value);
  return size > 1e-3 && size < 1e3 && Math.round(size * 1e12) / 1e12 !== size;
}

// The quick check keeps no list of what it has seen, so it gives up on whatever is large or deep enough to be a cycle.
const PLAIN_ALLOWANCE = 1_000_000;
let allowance = 0;

function isPlainJson(value: unknown, depth: number): boolean {
  if (typeof value === 'string') return (allowance -= value.length) > 0;
  if (typeof value === 'number') return isJsonNumber(value);
  if (typeof value !== 'object' || value === null) return value === null || typeof value === 'boolean';
  if (depth > 32 || (allowance -= 16) < 0 || 'toJSON' in value) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    const items = value as unknown[];
    if ((allowance -= items.length) < 0) return false;
    for (let position = 0; position < items.length; position++)
      if (!isPlainJson(items[position], depth + 1)) return false;
    return extraKeys(items).length === 0;
  }
  if (prototype !== Object.prototype) return false;
  for (const key in value) {
    if (key === '$' || !isPlainJson((value as Record<string, unknown>)[key], depth + 1)) return false;
  }
  return symbolKeys(value).length === 0;
}

const HOLE = {$: 'hole'};
const UNDEFINED = {$: 'undefined'};

class Tagger {
  /** Objects are numbered in the order met, which is the order in which they are read back. */
  readonly #numbers = new Map<object, number>();
  #depth = 0;
  /** Never more than the length of the JSON, so that a value is only refused early if it would be in the end. */
  #size = 0;

  tag(value: unknown): unknown {
    switch (typeof value) {
      case 'string':
        this.#grow(value.length + 1);
        return value;
      case 'boolean':
        return value;
      case 'number':
        if (hasLongFraction(value)) this.#grow(14);
        return isJsonNumber(value) ? value : {$: 'number', value: Object.is(value, -0) ? '-0' : String(value)};
      case 'bigint':
        return {$: 'bigint', value: String(value)};
      case 'undefined':
        this.#grow(16);
        return UNDEFINED;
    }
    if (value === null) return null;
    const kind = typeof value === 'object' ? kindOf(value) : undefined;
    if (!kind) throw Unsupported.of(value);
    const number = this.#numbers.get(value as object);
    if (number !== undefined) {
      this.#grow(18);
      return {$: 'same', as: number};
    }
    this.#numbers.set(value as object, this.#numbers.size);
    if (++this.#depth > DEEPEST) throw Unsupported.tooDeep();
    const tagged = this.#object(value as object, kind);
    this.#depth--;
    return tagged;
  }

  #object(value: object, $: Kind): unknown {
    const added = $ === 'Array' ? undefined : addedKeys(value, $)[0];
    if (added !== undefined) throw Unsupported.within(new Unsupported(`a property added to a ${$}`), added);
    switch ($) {
      case 'Object': {
        if (symbolKeys(value).length > 0) throw new Unsupported('an object with a symbol as a key');
        const fields = this.#fields(value, Object.keys(value));
        if (Object.getPrototypeOf(value) === null) return {$: 'bare', fields};
        return Object.hasOwn(fields, '$') ? {$, fields} : fields;
      }
      case 'Array': {
        const items = this.#items(value as unknown[]);
        const extras = extraKeys(value as unknown[]);
        return extras.length > 0 ? {$, items, fields: this.#fields(value, extras)} : items;
      }
      case 'Date':
        return {$, value: (value as Date).toJSON()};
      case 'RegExp':
        return {$, value: (value as RegExp).source, flags: (value as RegExp).flags};
      case 'URL':
        return {$, value: (value as URL).href};
      case 'Map':
        return {$, items: this.#entries(value as Map<unknown, unknown>)};
      case 'Set':
        return {$, items: this.#items([...(value as Set<unknown>)])};
      case 'Series':
        return {$, ...this.#fields(value, ['name', 'index', 'values'])};
      case 'Frame':
        return {$, ...this.#fields(value, ['columns', 'index', 'cells'])};
      default: {
        const bytes = bytesOf(value as ArrayBuffer);
        this.#grow((bytes.length * 4) / 3);
        return {$, value: toBase64(bytes)};
      }
    }
  }

  #items(items: readonly unknown[]): unknown[] {
    // Only a sparse array can be this long. Its size would be refused too, but with no word of the cause.
    if (items.length > MOST_HOLES) throw Unsupported.tooSparse();
    this.#grow(items.length * 2);
    const tagged: unknown[] = [];
    try {
      while (tagged.length < items.length)
        tagged.push(tagged.length in items ? this.tag(items[tagged.length]) : this.#hole());
    } catch (error) {
      throw Unsupported.within(error, tagged.length);
    }
    return tagged;
  }

  #hole(): object {
    this.#grow(11);
    return HOLE;
  }

  #entries(map: Map<unknown, unknown>): unknown[] {
    const tagged: unknown[] = [];
    for (const [key, value] of map) {
      try {
        tagged.push(this.tag(key), this.tag(value));
      } catch (error) {
        throw Unsupported.within(error, typeof key === 'string' || typeof key === 'number' ? key : tagged.length / 2);
      }
    }
    return tagged;
  }

  #fields(value: object, keys: string[]): object {
    const fields = {};
    for (const key of keys) {
      try {
        this.#grow(key.length + 4);
        setOwn(fields, key, this.tag((value as Record<string, unknown>)[key]));
      } catch (error) {
        throw Unsupported.within(error, key);
      }
    }
    return fields;
  }

  #grow(size: number): void {
    if ((this.#size += size) > LARGEST) throw tooLarge();
  }
}
