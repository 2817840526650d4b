import {hasHiddenText, textOf} from '../base/is.js';
import {unwrapped, type Closures} from './closures.js';
import {contentOf, itemsOf, shapeOf} from './members.js';
import {isFieldLike, variableName} from './names.js';
import {usesOf} from './uses.js';

/** `name` is the first capture that differs. `isHidden` says that it cannot be seen, and so only may differ. */
export type Difference = {readonly name: string; readonly isHidden?: true};

/** Beyond this, values that are not the very same object count as different. */
const MOST_PAIRS = 1_000_000;

/** Compares two live values as they are now: plain data by content, functions by text and captures, the rest by identity. */
export class Comparison {
  /** A queue, so that deep data needs no deep stack and the nearest difference is the one named. */
  readonly #pairs: Array<[left: unknown, right: unknown, name: string]> = [];
  readonly #met = new Map<unknown, Set<unknown>>();
  #difference: Difference | undefined;

  private constructor(private readonly closures: Closures) {}

  /** A difference in the values themselves, such as two functions' texts, has the `name` that was passed in. */
  static of(left: unknown, right: unknown, name: string, closures: Closures): Difference | undefined {
    const comparison = new Comparison(closures);
    comparison.#expect(left, right, name);
    for (const pair of comparison.#pairs) {
      if (!comparison.#areAlike(...pair)) return {name: pair[2]};
      if (comparison.#difference && !comparison.#difference.isHidden) break;
    }
    return comparison.#difference;
  }

  #expect(left: unknown, right: unknown, name: string): void {
    if (Object.is(left, right)) return;
    if (this.#pairs.length < MOST_PAIRS) this.#pairs.push([unwrapped(left), unwrapped(right), name]);
    else this.#difference = {name};
  }

  /** Looks one level deep, and queues what is inside. */
  #areAlike(left: unknown, right: unknown, name: string): boolean {
    if (Object.is(left, right) || this.#met.get(left)?.has(right)) return true;
    const shape = shapeOf(left);
    if (shape !== shapeOf(right) || shape === 'primitive' || shape === 'opaque') return false;
    this.#met.set(left, (this.#met.get(left) ?? new Set()).add(right));
    const [one, other] = [left, right] as object[];
    if (shape === 'function') return this.#areFunctionsAlike(one, other, name);
    if (shape === 'record') return this.#areRecordsAlike(one, other, name);
    if (shape === 'array') return this.#areListsAlike(one as unknown[], other as unknown[], name);
    if (shape !== 'leaf') return this.#areListsAlike(itemsOf(one), itemsOf(other), name);
    const [a, b] = [contentOf(one), contentOf(other)];
    return typeof a === 'object' && typeof b === 'object' ? Buffer.compare(a, b) === 0 : a !== undefined && a === b;
  }

  #areRecordsAlike(left: object, right: object, name: string): boolean {
    const keys = Object.keys(left);
    if (keys.length !== Object.keys(right).length || !keys.every((key) => Object.hasOwn(right, key))) return false;
    for (const key of keys) {
      this.#expect(this.#at(left, key), this.#at(right, key), `${name}.${isFieldLike(key) ? key : '#'}`);
    }
    return true;
  }

  #areListsAlike(left: unknown[], right: unknown[], name: string): boolean {
    if (left.length !== right.length || left.length > MOST_PAIRS) return false;
    for (let at = 0; at < left.length; at++) this.#expect(this.#at(left, at), this.#at(right, at), `${name}.#`);
    return true;
  }

  #areFunctionsAlike(left: object, right: object, name: string): boolean {
    if (textOf(left) !== textOf(right)) return false;
    if (hasHiddenText(left)) return this.#areBoundAlike(left, right, name);
    const uses = usesOf(textOf(left));
    if (!uses) return false;
    for (const {path} of uses.all) {
      const [key, ...members] = path;
      if (key !== 'this') {
        const [one, other] = [left, right].map((fn) => this.closures.variable(fn, key)?.value);
        this.#expectAlong(one, other, variableName(name, key), members);
      } else if (uses.isArrow) {
        this.#difference ??= {name: variableName(name, key), isHidden: true};
      }
    }
    return true;
  }

  #areBoundAlike(left: object, right: object, name: string): boolean {
    const [one, other] = [left, right].map((fn) => this.closures.inspector.insidesOf(fn).bound);
    // One that does nothing is a token, such as the one that stands for a queue.
    if (!one || !other || /\{\s*\}$/.test(shapeOf(one.target) === 'function' ? textOf(one.target) : '')) return false;
    if (!this.#areAlike(one.target, other.target, name)) return false;
    this.#expect(one.receiver, other.receiver, variableName(name, 'this'));
    this.#expect(one.args, other.args, variableName(name, '#'));
    return true;
  }

  /** Only the member that is used need be the same, unless it is a method that can see its holder. */
  #expectAlong(left: unknown, right: unknown, name: string, [key, ...rest]: string[]): void {
    if (Object.is(left, right)) return;
    const shape = shapeOf(left);
    if (key === undefined || shape !== shapeOf(right) || (shape !== 'record' && shape !== 'function')) {
      return this.#expect(left, right, name);
    }
    const [one, other] = [this.#at(left as object, key), this.#at(right as object, key)];
    if (shape === 'function' || key in Object.prototype || usesThis(one)) this.#expect(left, right, name);
    this.#expectAlong(one, other, `${name}.${key}`, rest);
  }

  #at(holder: object, key: string | number): unknown {
    return this.closures.member(holder, key)?.value;
  }
}

function usesThis(value: unknown): boolean {
  if (shapeOf(value) !== 'function') return false;
  return usesOf(textOf(value as object))?.all.some(({path}) => path[0] === 'this') ?? true;
}
