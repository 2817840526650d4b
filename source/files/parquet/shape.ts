import {types} from 'node:util';
import {isPlainObject, setOwn} from '../../base/is.js';
import {parseJson, toJson} from '../json/text.js';

/** An object with more names than this is a dictionary, and would make a column for each. */
const MOST_FIELDS = 200;
const MOST_DEPTH = 32;

export type Kind = 'boolean' | 'number' | 'string' | 'bytes' | 'date' | 'list' | 'struct' | 'json';

/** What the values of a column, or of one place inside it, have had in common so far. */
export class Shape {
  /** `json` once they differ. */
  kind: Kind | undefined;
  hasFloats = false;
  /** Of the integers, or of the dates in milliseconds. */
  least: number | bigint = 0;
  most: number | bigint = 0;
  hasTimes = false;
  hasZones = false;
  /** The most digits after a time's seconds. */
  secondDigits = 0;
  item: Shape | undefined;
  readonly fields = new Map<string, Shape>();

  constructor(private readonly depth = 0) {}

  /** Takes the value into account, and gives it in a form that JSON keeps. */
  add(value: unknown): unknown {
    if (value === null || value === undefined || typeof value === 'function') return null;
    if (typeof value === 'number' || typeof value === 'bigint') return this.#addNumber(value);
    if (typeof value === 'boolean') return this.#as('boolean', value);
    if (typeof value !== 'object') return this.#as('string', String(value));
    if (types.isDate(value)) return this.#addDate(value);
    if (types.isUint8Array(value)) return this.#as('bytes', Buffer.from(value).toString('base64'));
    if (this.depth >= MOST_DEPTH) return this.#as('json', value);
    if (Array.isArray(value)) {
      const item = (this.item ??= new Shape(this.depth + 1));
      return this.#as(
        'list',
        Array.from(value, (one) => item.add(one)),
      );
    }
    if (isPlainObject(value) && typeof value.toJSON !== 'function') return this.#addStruct(value);
    return this.add(parseJson(toJson(value)));
  }

  #as<Value>(kind: Kind, value: Value): Value {
    this.kind = (this.kind ?? kind) === kind ? kind : 'json';
    return value;
  }

  #reach(value: number | bigint): void {
    if (value < this.least) this.least = value;
    if (value > this.most) this.most = value;
  }

  #addNumber(value: number | bigint): unknown {
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) this.#reach(value);
    else this.hasFloats = true;
    return this.#as('number', typeof value === 'bigint' || Number.isFinite(value) ? value : String(value));
  }

  #addDate(date: Date): unknown {
    if (Number.isNaN(date.getTime())) return null;
    const text = date.toJSON();
    this.#reach(date.getTime());
    this.hasTimes ||= text.includes('T');
    this.hasZones ||= text.endsWith('Z');
    this.secondDigits = Math.max(this.secondDigits, /\.(\d+)/.exec(text)?.[1].length ?? 0);
    return this.#as('date', text);
  }

  #addStruct(object: Record<string, unknown>): unknown {
    const plain = {};
    for (const name of Object.keys(object)) {
      let field = this.fields.get(name);
      if (!field) {
        field = new Shape(this.depth + 1);
        // The libraries join a field's path with dots, and look it up in plain objects.
        if (this.fields.size >= MOST_FIELDS || /^$|\./.test(name) || name in Object.prototype) this.kind = 'json';
        else this.fields.set(name, field);
      }
      setOwn(plain, name, field.add(object[name]));
    }
    return this.#as('struct', plain);
  }
}
