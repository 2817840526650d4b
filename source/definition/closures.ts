import type {AnyNode} from 'acorn';
import {textOf} from '../base/is.js';
import {traitsOf} from '../calls/traits.js';
import type {Inspector} from './inspector.js';
import {chainOf, ownMember, shapeOf} from './members.js';
import {keyOf} from './syntax.js';
import {usesOf} from './uses.js';

export type Found = {readonly value: unknown};

/** Re-exports are a few deep. Getters that point at each other never end. */
const MOST_FORWARDS = 16;

/** Reads variables and members, without running any of the user's code. */
export class Closures {
  constructor(readonly inspector: Inspector) {}

  /** What a name means inside a function. Of the globals, only those that a script declared are found. */
  variable(fn: object, name: string): Found | undefined {
    for (const {description, object} of this.inspector.insidesOf(fn).scopes) {
      const member = chainOf(object).length > 0 ? ownMember(object, name) : undefined;
      if (!member) continue;
      if (description !== 'Global' || (member.enumerable && !member.configurable)) return {value: member.value};
    }
    return undefined;
  }

  /**
   * An own member. Compilers turn each export into a getter that only returns a variable, and that variable is read
   * in its place. Any other getter stands for itself, as a function.
   */
  member(holder: object, key: string | number, forwards = 0): Found | undefined {
    const member = ownMember(holder, key);
    if (!member?.get) return member as Found | undefined;
    const getter = member.get as object;
    const result = shapeOf(getter) === 'function' ? usesOf(textOf(getter))?.soleResult : undefined;
    return (result && forwards < MOST_FORWARDS && this.#evaluate(result, getter, forwards + 1)) || {value: getter};
  }

  #evaluate(node: AnyNode, fn: object, forwards: number): Found | undefined {
    if (node.type === 'Identifier') return this.variable(fn, node.name);
    if (node.type !== 'MemberExpression') return undefined;
    const holder = this.#evaluate(node.object, fn, forwards)?.value;
    const key = keyOf(node.property, node.computed) ?? this.#evaluate(node.property, fn, forwards)?.value;
    if (typeof key !== 'string' || !['record', 'function'].includes(shapeOf(holder))) return undefined;
    return this.member(holder as object, key, forwards);
  }
}

/** Like `essenceOf`, for any value. */
export function unwrapped(value: unknown): unknown {
  const inner = shapeOf(value) === 'function' ? traitsOf(value as object)?.standsFor : undefined;
  return inner ? unwrapped(inner) : value;
}
