import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isNa, isObject} from '../base/is.js';
import {canonical, digest} from '../values/canonical.js';
import {Unsupported} from '../values/kind.js';
import type {Input} from './records.js';
import type {Remembered} from './remembered.js';
import type {ColumnOrder} from './terms.js';

/** The options that decide which result an entry takes. */
export type Matching = {
  readonly key: ((value: unknown, index: unknown) => unknown) | undefined;
  readonly args: unknown;
  readonly version: unknown;
  readonly ignoresNa: boolean;
  readonly dedupe: boolean;
  readonly columnOrder?: ColumnOrder | undefined;
};

// By identity, not by code: the user's own `key` may throw anything.
const refusals = new WeakSet<object>();

/** A value that has no fingerprint stops the run, whatever `onError` says. */
export function isRefusal(error: unknown): boolean {
  return isObject(error) && refusals.has(error);
}

/** Explains why a value has no fingerprint. Any other error is given back as it is. */
function refusal(error: unknown, root: string, remedy: string, input?: Input): unknown {
  if (!(error instanceof Unsupported)) return error;
  const what = input ? `the entry at index ${describeLabel(input.index)}` : '`args` and `version`';
  const message = `Cannot fingerprint ${what}: ${error.explain(root)}. ${remedy}`;
  const refused = new CheckpointedError('NO_FINGERPRINT', message);
  refusals.add(refused);
  return refused;
}

/** Makes the fingerprints of one run. They are part of the stored format. */
export class Fingerprinter {
  /** The digest of `args` and `version`, or nothing without them. */
  readonly scope: string = '';
  readonly labelsCount: boolean;
  readonly #withoutVersion: Fingerprinter;

  constructor(
    readonly matching: Matching,
    readonly byIdentity: boolean,
    readonly remembered: Remembered,
  ) {
    const {key, dedupe, args, version} = matching;
    this.labelsCount = !key && !dedupe;
    try {
      if (args !== undefined || version !== undefined)
        this.scope = `=${digest(canonical({args, version}, byIdentity))}`;
    } catch (error) {
      throw refusal(
        error,
        'options',
        'Keep plain data in `args` and `version`, and let the function capture the rest.',
      );
    }
    // Made now, before the function can change `args`.
    this.#withoutVersion =
      version === undefined ? this : new Fingerprinter({...matching, version: undefined}, byIdentity, remembered);
  }

  of(input: Input, labelsCount = this.labelsCount): string {
    const {value, index} = input;
    const {key, ignoresNa} = this.matching;
    const passesThrough = ignoresNa && isNa(value);
    const text = this.#textOf(input, key && !passesThrough ? key(value, index) : value);
    try {
      // A label is stored even where it does not count, and it is better refused before the call than after.
      if (typeof index !== 'number' && !labelsCount) canonical(index, this.byIdentity);
      // The marks keep a key, and a value that was passed through, apart from a value that the function was given.
      return this.ofText(passesThrough ? `?${text}` : key ? `k${text}` : text, index, labelsCount);
    } catch (error) {
      throw refusal(error, 'index', 'Label entries with plain data, such as strings or numbers.', input);
    }
  }

  /** The fingerprint that an entry which has been looked up would have with no `version`. */
  baseOf(input: Input): string {
    const {key} = this.matching;
    const {value, index, filedAs, text, before} = input;
    // An object may have been changed since.
    const own = filedAs ?? text ?? canonical(before ?? value, this.byIdentity);
    return this.#withoutVersion.ofText(key ? `k${own}` : own, index);
  }

  /** `text` is the canonical text of the value or key. */
  ofText(text: string, index: unknown, labelsCount = this.labelsCount): string {
    const label = labelsCount && typeof index !== 'number' ? `:${canonical(index, this.byIdentity)}` : '';
    return digest(this.scope + label + text).slice(0, 32);
  }

  /** `subject` is the value, or its key. An object that the function changed is filed as it was before. */
  #textOf(input: Input, subject: unknown): string {
    const {value} = input;
    if (subject === undefined && value !== undefined) {
      // A mistyped field would give every entry one fingerprint, and so match results by position alone.
      const remedy = "Check the field's name, or return null where an entry has no key.";
      throw refusal(new Unsupported('undefined'), 'key', remedy, input);
    }
    try {
      if (!isObject(value)) {
        const text = canonical(subject, this.byIdentity);
        // Kept, so that the user's `key` is not asked twice.
        return this.matching.key ? (input.filedAs = text) : text;
      }
      const alias = this.remembered.aliases?.get(value);
      if (alias?.scope !== this.scope || alias.after !== canonical(subject, true))
        return (input.text = canonical(subject, this.byIdentity));
      input.text = alias.after;
      return (input.filedAs = alias.before);
    } catch (error) {
      if (this.matching.key) throw refusal(error, 'key', 'Have `key` return plain data.', input);
      throw refusal(error, 'value', 'Pass `key: (value) => ...` to say what the result depends on.', input);
    }
  }
}
