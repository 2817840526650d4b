import {hasHiddenText, textOf} from '../base/is.js';
import {digest} from '../values/canonical.js';
import {Closures, unwrapped} from './closures.js';
import {Contents, type Surroundings} from './contents.js';
import {isCredential, secretSpotter} from './credentials.js';
import {textDigestOf, type Definition} from './definition.js';
import {Inspector} from './inspector.js';
import {attempt, shapeOf} from './members.js';
import {isFieldLike} from './names.js';
import {usesOf} from './uses.js';
import {Walk, type Capture, type Visitor} from './walk.js';

/** A plain object within these bounds has a digest for each member, so that one of them can be state. */
const MOST_KEYS = 32;
const DEEPEST_SPLIT = 2;
const DIGEST_LENGTH = 16;

/** Never throws. */
export function readDefinition(fn: object): Definition {
  const text = textDigestOf(fn);
  const root = unwrapped(fn) as object;
  if (shapeOf(root) !== 'function') return {text};
  if (!hasHiddenText(root) && attempt(() => usesOf(textOf(root))?.all.length) === 0) return {text, captures: {}};
  return {text, ...Inspector.use((inspector) => new Reading(inspector).of(root))};
}

class Reading implements Visitor, Surroundings {
  readonly entersInstances = false;
  readonly isSecret = secretSpotter();
  readonly walk: Walk;
  readonly #digests = new Map<string, string>();
  readonly #ignored = new Set<string>();
  /** The names that were read as a whole. */
  readonly #whole = new Set<string>();
  /** Saves reading a large value again for each helper that uses it. */
  readonly #known = new Map<unknown, string | undefined>();

  constructor(inspector: Inspector) {
    this.walk = new Walk(new Closures(inspector), this);
  }

  of(fn: object): Pick<Definition, 'captures' | 'ignored'> {
    for (const name of this.walk.run(fn)) this.#ignored.add(name);
    const captures = Object.fromEntries(this.#digests);
    return this.#ignored.size > 0 ? {captures, ignored: [...this.#ignored]} : {captures};
  }

  onHolder(capture: Capture): void {
    if (shapeOf(capture.value) === 'function') this.onValue(capture);
    else if (!this.#digests.has(capture.name)) this.#note(capture.name, digest('holder'));
  }

  onValue(capture: Capture, depth = 0): void {
    const {name, key, value} = capture;
    if (this.#whole.has(name) || isCredential(key, value)) return;
    this.#whole.add(name);
    if (this.isSecret(value) || this.walk.isOutOfTime) return void this.#ignored.add(name);
    const isRecord = shapeOf(value) === 'record';
    if (isRecord && !this.#known.has(value) && depth < DEEPEST_SPLIT) {
      const keys = Object.keys(value as object);
      if (keys.length <= MOST_KEYS) return this.#split(capture, keys.sort(), depth);
    }
    if (!this.#known.has(value)) this.#known.set(value, Contents.digest(name, value, this));
    this.#note(name, this.#known.get(value));
  }

  #split(holder: Capture, keys: string[], depth: number): void {
    const members = keys
      .map((key) => ({key, value: this.walk.closures.member(holder.value as object, key)?.value}))
      .filter(({key, value}) => !isCredential(key, value));
    this.#note(holder.name, digest(JSON.stringify(members.map(({key}) => key))));
    const areFields = !holder.isIndexed && members.every(({key}) => isFieldLike(key));
    members.forEach(({key, value}, place) => {
      const name = `${holder.name}.${areFields ? key : `#${place}`}`;
      if (shapeOf(value) === 'function') this.walk.follow(unwrapped(value) as object, name, holder);
      this.onValue({name, key, value}, depth + 1);
    });
  }

  #note(name: string, full: string | undefined): void {
    if (full === undefined) this.#ignored.add(name);
    else this.#digests.set(name, full.slice(0, DIGEST_LENGTH));
  }
}
