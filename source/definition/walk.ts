import {hasHiddenText, textOf} from '../base/is.js';
import {unwrapped, type Closures, type Found} from './closures.js';
import {isFromLibrary} from './libraries.js';
import {chainOf, ownMember, shapeOf} from './members.js';
import {variableName} from './names.js';
import {stopwatch} from './stopwatch.js';
import {usesOf, type Use} from './uses.js';

/** A value that a function uses. `key` is the last part of its name. */
export type Capture = {
  readonly name: string;
  readonly key: string;
  readonly value: unknown;
  readonly isIndexed?: boolean;
};

export type Visitor = {
  /** Whether members and methods of class instances are followed too. */
  readonly entersInstances: boolean;
  /** A value that is used as a whole. */
  onValue(capture: Capture): void;
  /** A value of which a member is used. */
  onHolder(capture: Capture): void;
};

type Step = {readonly fn: object; readonly name: string; readonly receiver: Capture | undefined};

const MOST_FUNCTIONS = 1000;
const MOST_MS = 500;

/** Goes through what a function captures, and then through the user's functions among that, nearest first. */
export class Walk {
  readonly #elapsed = stopwatch();
  readonly #steps: Step[] = [];
  readonly #receivers = new Map<object, Set<unknown>>();

  constructor(
    readonly closures: Closures,
    private readonly visitor: Visitor,
  ) {}

  /** Finding scripts' files is left out, since it is paid once and takes longer the larger the heap is. */
  get isOutOfTime(): boolean {
    return this.#elapsed() - this.closures.inspector.searchTime > MOST_MS;
  }

  /** Gives the names of the helpers that there was no time for. */
  run(root: object): string[] {
    const uses = usesOf(textOf(root))?.all ?? [];
    this.closures.inspector.checkForMain(root);
    const capturesAny = uses.some(({path}) => this.closures.variable(root, path[0]));
    if (capturesAny && isFromLibrary(root, this.closures) && !this.visitor.entersInstances)
      this.#openWrapper(root, uses);
    else this.#queue(root, '', undefined);
    const unread: string[] = [];
    for (const step of this.#steps) {
      if (step.name && this.isOutOfTime) unread.push(step.name);
      else this.#open(step);
    }
    return unread;
  }

  /** Queues a function of the user's, and says whether it is one. `receiver` is the object that it was found on. */
  follow(fn: object, name: string, receiver?: Capture): boolean {
    if (shapeOf(fn) !== 'function' || isFromLibrary(fn, this.closures)) return false;
    this.#queue(fn, name, receiver);
    return true;
  }

  #queue(fn: object, name: string, holder: Capture | undefined): void {
    const uses = usesOf(textOf(fn));
    const receiver = !uses?.isArrow && uses?.all.some(({path}) => path[0] === 'this') ? holder : undefined;
    const receivers = this.#receivers.get(fn) ?? new Set();
    if (receivers.has(receiver?.value) || this.#steps.length >= MOST_FUNCTIONS) return;
    this.#receivers.set(fn, receivers.add(receiver?.value));
    this.#steps.push({fn, name, receiver});
  }

  /** Of a library's function, such as `memoize(fn)`, only the user's functions that it wraps count. */
  #openWrapper(wrapper: object, uses: readonly Use[]): void {
    for (const key of new Set(uses.map(({path}) => path[0]))) {
      const value = unwrapped(this.closures.variable(wrapper, key)?.value);
      if (shapeOf(value) === 'function' && !isFromLibrary(value as object, this.closures)) {
        this.visitor.onValue({name: key, key, value});
      }
    }
  }

  #open({fn, name, receiver}: Step): void {
    if (hasHiddenText(fn)) return this.#openBound(fn, name);
    for (const use of usesOf(textOf(fn))?.all ?? []) {
      const [key, ...members] = use.path;
      if (key === 'this') {
        if (receiver) this.#descend(receiver, members, use);
        continue;
      }
      const found = this.closures.variable(fn, key) ?? (key === 'process' ? {value: process} : undefined);
      if (found) this.#descend({name: variableName(name, key), key, value: found.value}, members, use);
    }
  }

  #openBound(fn: object, name: string): void {
    const {bound} = this.closures.inspector.insidesOf(fn);
    if (!bound) return;
    const part = (label: string, value: unknown): Capture => ({name: variableName(name, label), key: '', value});
    if (shapeOf(bound.target) === 'function') {
      this.follow(bound.target, variableName(name, '#target'), part('this', bound.receiver));
    }
    this.visitor.onValue(part('#target', bound.target));
    bound.args.forEach((value, place) => this.visitor.onValue(part(`#${place}`, value)));
  }

  /** Follows a path for as long as the rest of the holder cannot matter. */
  #descend(capture: Capture, members: string[], use: Use, holder?: Capture): void {
    const {value} = capture;
    const [key, ...rest] = members;
    if (shapeOf(value) === 'function' && holder) this.follow(unwrapped(value) as object, capture.name, holder);
    // A variable that is only tested is most often a switch for logging or for a drill, and no part of the result.
    if (value === process.env && use.isCondition) return;
    const found = key === undefined ? undefined : this.#member(value, key);
    if (!found) return this.visitor.onValue({...capture, isIndexed: use.isIndexed});
    this.visitor.onHolder(capture);
    this.#descend({name: `${capture.name}.${key}`, key, value: found.value}, rest, use, capture);
  }

  #member(value: unknown, key: string): Found | undefined {
    const holder = value as object;
    if (value === process) return key === 'env' ? {value: process.env} : undefined;
    if (value === process.env) return {value: process.env[key]};
    switch (shapeOf(value)) {
      case 'record':
        // An inherited method, such as `hasOwnProperty`, can see the whole object.
        return this.closures.member(holder, key) ?? (key in Object.prototype ? undefined : {value: undefined});
      case 'function':
        return ownMember(holder, key) && key !== 'prototype' && !isFromLibrary(holder, this.closures)
          ? this.closures.member(holder, key)
          : undefined;
      case 'opaque': {
        const owner = this.visitor.entersInstances && chainOf(holder).find((link) => ownMember(link, key));
        return owner ? this.closures.member(owner, key) : undefined;
      }
      default:
        return undefined;
    }
  }
}
