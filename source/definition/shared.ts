import {AsyncLocalStorage} from 'node:async_hooks';
import {unwrapped, type Closures} from './closures.js';
import {isCredential, secretSpotter, withoutUrlSecrets} from './credentials.js';
import {chainOf, shapeOf} from './members.js';
import {isFieldLike} from './names.js';
import {Walk, type Capture, type Visitor} from './walk.js';

const MOST_KEYS = 64;
const DEEPEST = 3;

/** What can give a function other results while its variables stay the same ones. */
export class Shared implements Visitor {
  readonly entersInstances = true;
  /** Each one's name. */
  readonly storages = new Map<AsyncLocalStorage<unknown>, string>();
  /** By name. Neither empty strings nor credentials. */
  readonly strings = new Map<string, string>();
  readonly #opened = new Set<unknown>();
  readonly #isSecret = secretSpotter();
  readonly #walk: Walk;

  constructor(fn: object, closures: Closures) {
    this.#walk = new Walk(closures, this);
    if (shapeOf(fn) === 'function') this.#walk.run(fn);
  }

  onHolder({name, value}: Capture): void {
    if (shapeOf(value) === 'function') this.#walk.follow(unwrapped(value) as object, name);
    else if (shapeOf(value) === 'opaque' && chainOf(value as object).includes(AsyncLocalStorage.prototype)) {
      this.storages.set(value as AsyncLocalStorage<unknown>, name);
    }
  }

  onValue(capture: Capture, depth = 0): void {
    const {name, key, value} = capture;
    if (typeof value === 'string' && value && !isCredential(key, value) && !this.#isSecret(value)) {
      this.strings.set(name, withoutUrlSecrets(value));
    }
    this.onHolder(capture);
    if (depth >= DEEPEST || this.#opened.has(value) || this.#walk.isOutOfTime) return;
    this.#opened.add(value);
    const isInstance = shapeOf(value) === 'opaque';
    keysOf(value).forEach((key, place) => {
      const member = this.#walk.closures.member(value as object, key)?.value;
      const inner = {name: `${name}.${isFieldLike(key) ? key : `#${place}`}`, key, value: member};
      if (shapeOf(member) === 'function' && !isInstance) this.#walk.follow(member as object, inner.name, capture);
      // An instance's other fields are its own business.
      if (!isInstance) this.onValue(inner, depth + 1);
      else if (shapeOf(member) === 'opaque') this.onHolder(inner);
    });
  }
}

function keysOf(value: unknown): string[] {
  const shape = shapeOf(value);
  const isSmallArray = shape === 'array' && (value as unknown[]).length <= MOST_KEYS;
  const isInstance = shape === 'opaque' && chainOf(value as object).length > 0 && !ArrayBuffer.isView(value);
  if (shape !== 'record' && !isSmallArray && !(isInstance && !Array.isArray(value))) return [];
  const keys = Object.keys(value as object);
  return keys.length <= MOST_KEYS ? keys : [];
}
