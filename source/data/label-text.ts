import {toBase64} from '#platform';
import {identityOf} from '../base/identity.js';
import {bytesOf, isPlainObject} from '../base/is.js';

/**
 * A text that is equal for two labels just when their contents are. The order of keys, and of the items of a Map or a
 * Set, does not count. It is never stored.
 */
export function labelText(label: unknown, ancestors: object[] = []): string {
  if (typeof label === 'string') return JSON.stringify(label);
  if (typeof label === 'bigint') return `${label}n`;
  if (typeof label === 'symbol') return symbolText(label);
  if (typeof label === 'function') return `#${identityOf(label)}`;
  if (typeof label !== 'object' || label === null) return Object.is(label, -0) ? '-0' : String(label);
  if (ancestors.includes(label)) return `^${ancestors.indexOf(label)}`;
  ancestors.push(label);
  const text = objectText(label, (part) => labelText(part, ancestors));
  ancestors.pop();
  return text;
}

function symbolText(symbol: symbol): string {
  const key = Symbol.keyFor(symbol);
  return key === undefined ? `#${identityOf(symbol)}` : `@${JSON.stringify(key)}`;
}

function objectText(label: object, textOf: (part: unknown) => string): string {
  const kind = (Object.getPrototypeOf(label) as object | null)?.constructor?.name;
  const tag = Object.prototype.toString.call(label).slice(8, -1);
  if (ArrayBuffer.isView(label) || tag === 'ArrayBuffer') return `${kind}(${toBase64(bytesOf(label as ArrayBuffer))})`;
  if (tag === 'Date') return `${kind}(${(label as Date).getTime()})`;
  const fields = Reflect.ownKeys(label)
    .filter((key) => Object.prototype.propertyIsEnumerable.call(label, key))
    .map((key) => `${textOf(key)}:${textOf(Reflect.get(label, key))}`);
  const spell = (contents: unknown): string => `${kind}(${contents}){${fields.sort().join()}}`;
  if (Array.isArray(label)) return spell(label.length);
  if (isPlainObject(label)) return spell('');
  if (tag === 'Map' || tag === 'Set') return spell([...(label as Set<unknown>)].map(textOf).sort());
  // Any other instance, such as a URL or an id, counts by what it shows. One that shows nothing equals only itself.
  const shown = typeof label.toString === 'function' ? String(label) : `[object ${tag}]`;
  return shown === `[object ${tag}]` && fields.length === 0 ? `#${identityOf(label)}` : spell(textOf(shown));
}
