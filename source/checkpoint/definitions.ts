import {randomUUID} from '#platform';
import {changesBetween, type Definition} from '../definition/definition.js';
import {digest} from '../values/canonical.js';
import type {DefinitionRecord} from './records.js';

const SALTED_DIGITS = 12;
/** Added to a definition's number for work that another definition built on its steps. No definition equals that. */
const MIXED = 1_000_000_000;

export const definitionIn = (by: number): number => by % MIXED;
export const builtOn = (by: number): number => MIXED + definitionIn(by);

/** The definitions that a checkpoint has known, by number. */
export class Definitions {
  readonly #byNumber = new Map<number, DefinitionRecord>();
  #highest = 0;
  latest: DefinitionRecord | undefined;
  /** What made a result that names no definition, as those of format 1 do not. */
  implied = 0;

  get all(): Iterable<DefinitionRecord> {
    return this.#byNumber.values();
  }

  add(record: DefinitionRecord): void {
    this.#byNumber.set(record.number, (this.latest = record));
    this.noteUse(record.number);
  }

  /** Format 1 kept the text alone. */
  addText(text: string): void {
    const known = [...this.all].find((other) => other.salt === '' && other.text === text);
    this.add(known ?? {kind: 'definition', number: this.#highest + 1, salt: '', text});
    this.implied = this.latest!.number;
  }

  /** A number whose record was lost to damage must not be given out again. */
  noteUse(by: number): void {
    this.#highest = Math.max(this.#highest, definitionIn(by));
  }

  /** The record to save new results under: an equal one that is known, or a new one. */
  recordOf(definition: Definition): DefinitionRecord {
    const known = [...this.all];
    const salt = known.find((other) => other.salt !== '')?.salt ?? randomUUID().slice(-SALTED_DIGITS);
    const record = {...salted(definition, salt), kind: 'definition', number: this.#highest + 1, salt} as const;
    const isEqual = (other: DefinitionRecord): boolean =>
      other.salt === salt && !other.captures === !record.captures && changesBetween(other, record).length === 0;
    const isEdit = known.some(({number}) => this.changesSince(number, record).length > 0);
    return known.findLast(isEqual) ?? {...record, isEdit};
  }

  /** What has changed since the definition of this number. */
  changesSince(number: number, current: DefinitionRecord): string[] {
    if (number >= MIXED) {
      const changes = this.changesSince(definitionIn(number), current);
      return changes.length > 0 ? changes : ['the function, which was edited between their steps'];
    }
    if (number === 0 || number === current.number) return [];
    const earlier = this.#byNumber.get(number);
    if (!earlier) return ['something whose record was damaged'];
    return changesBetween(earlier.salt === '' ? salted(earlier, current.salt) : earlier, current);
  }
}

/** Without the salt, a short captured value could be looked up in a table of digests. */
function salted({text, captures, ignored}: Definition, salt: string): Definition {
  const seal = (plain: string): string => (salt === '' ? plain : digest(salt + plain).slice(0, SALTED_DIGITS));
  return {
    text: seal(text),
    captures: captures && Object.fromEntries(Object.entries(captures).map(([name, plain]) => [name, seal(plain)])),
    ignored,
  };
}
