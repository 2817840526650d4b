import {fromBase64} from '#platform';
import {isObject, setOwn} from '../base/is.js';
import {Frame} from '../data/frame.js';
import {Series} from '../data/series.js';
import {TYPED_ARRAYS} from './kind.js';

type Fields = Record<string, unknown>;
type Tagged = {$: string; value: string; flags: string; as: number; items: unknown[]; fields: Fields};

/** Quotes inside JSON strings are escaped, so this text can only be the start of a tag. */
function hasTags(json: string): boolean {
  return json.includes('{"$":');
}

/** The inverse of `encode`. */
export function decode(json: string): unknown {
  const parsed: unknown = JSON.parse(json);
  return hasTags(json) ? untag(parsed) : parsed;
}

/** The same, for JSON that has been parsed. */
export function untag(parsed: unknown): unknown {
  return new Untagger().untag(parsed);
}

class Untagger {
  /** Each object is listed before its contents are read, so that they can refer to it. */
  readonly #objects: unknown[] = [];

  untag(node: unknown): unknown {
    if (!isObject(node)) return node;
    if (Array.isArray(node)) return this.#items(this.#list([]), node);
    if (!Object.hasOwn(node, '$')) return this.#fields(this.#list({}), node as Fields);
    const {$, ...parts} = node as Tagged;
    switch ($) {
      case 'undefined':
        return undefined;
      case 'number':
        return Number(parts.value);
      case 'bigint':
        return BigInt(parts.value);
      case 'same':
        return this.#objects[parts.as];
      case 'Object':
        return this.#fields(this.#list({}), parts.fields);
      case 'bare':
        return this.#fields(this.#list(Object.create(null) as object), parts.fields);
      case 'Array':
        return this.#fields(this.#items(this.#list([]), parts.items), parts.fields);
      case 'Date':
        return this.#list(new Date(parts.value ?? NaN));
      case 'RegExp':
        return this.#list(new RegExp(parts.value, parts.flags));
      case 'URL':
        return this.#list(new URL(parts.value));
      case 'Map': {
        const map = this.#list(new Map<unknown, unknown>());
        for (let at = 0; at < parts.items.length; at += 2)
          map.set(this.untag(parts.items[at]), this.untag(parts.items[at + 1]));
        return map;
      }
      case 'Set': {
        const set = this.#list(new Set<unknown>());
        for (const item of parts.items) set.add(this.untag(item));
        return set;
      }
      case 'Series':
        return this.#fields(this.#list(new Series()), parts);
      case 'Frame':
        return this.#fields(this.#list(new Frame()), parts);
      default:
        return this.#list(binary($, parts.value));
    }
  }

  #list<Made>(made: Made): Made {
    this.#objects.push(made);
    return made;
  }

  #items(array: unknown[], nodes: unknown[]): unknown[] {
    for (let position = 0; position < nodes.length; position++) {
      if ((nodes[position] as Tagged | null)?.$ !== 'hole') array[position] = this.untag(nodes[position]);
    }
    array.length = nodes.length;
    return array;
  }

  #fields(target: object, nodes: Fields): object {
    for (const key of Object.keys(nodes)) setOwn(target, key, this.untag(nodes[key]));
    return target;
  }
}

function binary(kind: string, base64: string): unknown {
  const bytes = fromBase64(base64);
  if (kind === 'Buffer') return bytes;
  // A copy, since a small Buffer shares its memory with others.
  const {buffer} = new Uint8Array(bytes);
  if (kind === 'ArrayBuffer') return buffer;
  if (!Object.hasOwn(TYPED_ARRAYS, kind)) throw new SyntaxError(`Unknown tag ${JSON.stringify(kind)}.`);
  return new TYPED_ARRAYS[kind as keyof typeof TYPED_ARRAYS](buffer);
}
