// Ways to look at a value that run no getter and no Proxy trap.
import {types} from 'node:util';
import {hasHiddenText} from '../base/is.js';

/** `opaque` is a class instance, a Proxy or `process.env`. `leaf` is a Date, a RegExp, a URL or bytes. */
export type Shape = 'primitive' | 'function' | 'record' | 'array' | 'map' | 'set' | 'leaf' | 'opaque';

const BUILT_IN = new Map<unknown, Shape>([
  ['Object', 'record'],
  ['Array', 'array'],
  ['Map', 'map'],
  ['Set', 'set'],
  ['Date', 'leaf'],
  ['RegExp', 'leaf'],
  ['ArrayBuffer', 'leaf'],
]);

const byPrototype = new WeakMap<object, Shape>([[URL.prototype, 'leaf']]);

export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function shapeOf(value: unknown): Shape {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return 'primitive';
  if (types.isProxy(value)) return 'opaque';
  // The inspector goes through a function's prototypes, and would run the traps of a Proxy among them.
  if (typeof value === 'function') return Object.getPrototypeOf(chainOf(value).at(-1)) ? 'opaque' : 'function';
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return value === globalThis ? 'opaque' : 'record';
  if (prototype === null) return 'record';
  if (types.isTypedArray(value)) return 'leaf';
  if (value === process.env || types.isProxy(prototype)) return 'opaque';
  if (!byPrototype.has(prototype)) {
    // By name, since a test sandbox has built-ins of its own.
    const type = ownValue(prototype, 'constructor');
    const isBuiltIn = shapeOf(type) === 'function' && hasHiddenText(type as object);
    byPrototype.set(prototype, (isBuiltIn && BUILT_IN.get(ownValue(type as object, 'name'))) || 'opaque');
  }
  return byPrototype.get(prototype)!;
}

export function ownMember(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return Object.getOwnPropertyDescriptor(holder, key);
  } catch {
    // An export that has not been given its value yet.
    return undefined;
  }
}

export function ownValue(holder: object, key: PropertyKey): unknown {
  return ownMember(holder, key)?.value;
}

/** An object and its prototypes, up to the first Proxy. */
export function chainOf(value: object): object[] {
  const chain: object[] = [];
  for (let link: object | null = value; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    chain.push(link);
  }
  return chain;
}

/** A Set's values, or a Map's keys and values in turn, up to about `most`. */
export function itemsOf(collection: object, most = Infinity): unknown[] {
  const items: unknown[] = [];
  if (types.isMap(collection)) {
    for (const entry of Map.prototype.entries.call(collection)) if (items.push(...entry) >= most) break;
  } else if (types.isSet(collection)) {
    for (const item of Set.prototype.values.call(collection)) if (items.push(item) >= most) break;
  }
  return items;
}

const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;

/** What a value of the shape `leaf` holds. */
export function contentOf(leaf: object): string | Uint8Array | undefined {
  const read = <Value>(prototype: object, key: string): Value => Reflect.get(prototype, key, leaf) as Value;
  return attempt(() => {
    if (types.isDate(leaf)) return String(Date.prototype.getTime.call(leaf));
    if (types.isArrayBuffer(leaf)) return new Uint8Array(leaf);
    if (types.isTypedArray(leaf)) {
      const part = <Value>(key: string): Value => read(TYPED_ARRAY, key);
      return new Uint8Array(part<ArrayBuffer>('buffer'), part('byteOffset'), part('byteLength'));
    }
    if (!types.isRegExp(leaf)) return read<string>(URL.prototype, 'href');
    const parts = ['source', 'global', 'ignoreCase', 'multiline', 'dotAll', 'unicode', 'sticky'];
    return parts.map((key) => read(RegExp.prototype, key)).join();
  });
}
