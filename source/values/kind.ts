import {mayHaveAddedKeys} from '#platform';
import {hasHiddenText, isBuffer, isPlainObject, isTypedArray} from '../base/is.js';
import {Frame} from '../data/frame.js';
import {Series} from '../data/series.js';

/** How deep a value may nest. Well inside the stack, for `JSON.stringify` too. */
export const DEEPEST = 1000;

/** How many holes the sparse arrays of one value may have. They take no memory, so nothing else bounds them. */
export const MOST_HOLES = 250_000_000;

export const TYPED_ARRAYS = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
};

const CLASSES = {Array, Date, RegExp, URL, Map, Set, ArrayBuffer, Series, Frame, ...TYPED_ARRAYS};

/** The objects whose whole state can be seen. The names are part of the stored format. */
export type Kind = 'Object' | 'Buffer' | keyof typeof CLASSES;

const byPrototype = new Map<unknown, Kind>(
  Object.entries(CLASSES).map(([kind, type]) => [type.prototype, kind as Kind]),
);

/** `undefined` for any other class, subclasses included. */
export function kindOf(value: object): Kind | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return 'Object';
  const kind = byPrototype.get(prototype);
  if (kind) return kind;
  if (isPlainObject(value)) return 'Object';
  const type: unknown = Object.hasOwn(prototype!, 'constructor') && prototype!.constructor;
  // Not by name, which a bundler may take from a polyfill. A subclass only inherits `isBuffer`.
  if (typeof type === 'function' && Object.hasOwn(type, 'isBuffer') && isBuffer(value)) return 'Buffer';
  // A built-in from another realm, as under Jest.
  const isBuiltIn = typeof type === 'function' && Object.hasOwn(CLASSES, type.name) && hasHiddenText(type);
  return isBuiltIn ? (type.name as Kind) : undefined;
}

export function symbolKeys(value: object): symbol[] {
  const symbols = Object.getOwnPropertySymbols(value);
  return symbols.length === 0
    ? symbols
    : symbols.filter((key) => Object.prototype.propertyIsEnumerable.call(value, key));
}

/** An array's keys that are not positions, such as `groups` on a regular expression's match. */
export function extraKeys(array: readonly unknown[]): string[] {
  const keys = Object.keys(array);
  let first = keys.length;
  while (first > 0 && !isPosition(keys[first - 1], array.length)) first--;
  return keys.slice(first);
}

/** The positions of an array that are not holes, in order. The holes take no time. */
export function filledPositions(array: readonly unknown[]): number[] {
  return Object.getOwnPropertyNames(array)
    .filter((key) => isPosition(key, array.length))
    .map(Number);
}

/** The properties that were put on a built-in, beside its contents. */
export function addedKeys(value: object, kind: Kind): string[] {
  if (kind === 'Array') return extraKeys(value as unknown[]);
  if (kind === 'Object' || kind === 'Series' || kind === 'Frame') return [];
  if (!isTypedArray(value)) return Object.keys(value);
  // Object.keys lists every position too, so a long array is first looked at in the one way that does not.
  const mayHaveAdded = value.length < 64 || mayHaveAddedKeys(value);
  return mayHaveAdded ? Object.keys(value).slice(value.length) : [];
}

function isPosition(key: string, length: number): boolean {
  const position = Number(key) >>> 0;
  return position < length && String(position) === key;
}

/** Thrown from inside a walk over a value. Each level adds its step on the way out, so success pays nothing. */
export class Unsupported extends Error {
  readonly #steps: Array<string | number> = [];
  #hasPath = true;

  /** For a fault of the whole value, which the part that the walk had reached is not to blame for. */
  static whole(message: string): Unsupported {
    const error = new Unsupported(message);
    error.#hasPath = false;
    return error;
  }

  static of(value: unknown): Unsupported {
    if (typeof value !== 'object') return new Unsupported(`a ${typeof value}`);
    return new Unsupported(`an instance of ${value?.constructor?.name || 'an unnamed class'}`);
  }

  static tooDeep(): Unsupported {
    return new Unsupported(`nested more than ${DEEPEST} levels deep`);
  }

  static tooSparse(): Unsupported {
    return new Unsupported(
      `a sparse array that takes the value past the limit of ${MOST_HOLES.toLocaleString('en-US')} holes`,
    );
  }

  static within(error: unknown, step: string | number): unknown {
    if (error instanceof Unsupported && error.#hasPath) error.#steps.unshift(step);
    return error;
  }

  /** Such as `result.items[2].client is an instance of Socket`. */
  explain(root: string): string {
    const path = this.#steps.slice(0, 12).map((step) => {
      return typeof step === 'string' && /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
    });
    return `${root}${path.join('')}${this.#steps.length > 12 ? '…' : ''} is ${this.message}`;
  }
}
