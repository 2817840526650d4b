import {canonical} from '../values/canonical.js';
import {differsFromCopy, flatSize} from '../values/snapshot.js';
import type {Fingerprinter} from './fingerprint.js';
import type {Input} from './records.js';

/** Follows functions that change their input, so that such a change is not taken for an edit. */
export class Changes {
  /** The function has been seen to change an input while none of the consumer's code could have. */
  #isMutator = false;

  constructor(private readonly fingerprinter: Fingerprinter) {}

  /** Notes how an object looks just before its call. */
  watch(input: Input): void {
    const {matching, byIdentity} = this.fingerprinter;
    const value = input.value as object;
    try {
      if (flatSize(value) < Infinity) input.before = {...value};
      else if (!matching.key) input.before = input.text;
      // Only a durable store needs to know of changes that leave the key as it was.
      else if (!byIdentity) input.before = canonical(value, true);
    } catch {
      // `key` is there for values that have no fingerprint.
    }
  }

  /**
   * Whether the input changed during its call. If so, the changed object will still find this entry's result.
   * `isAlone` says that only the function can have done it: an edit by the consumer must make the entry run again.
   */
  note(input: Input, isAlone: boolean): boolean {
    const {value, index, before, text} = input;
    if (before === undefined && text === undefined) return false;
    try {
      if (typeof before === 'object' && !differsFromCopy(value as object, before)) return false;
      const {matching, scope, remembered} = this.fingerprinter;
      const whole = before === undefined ? undefined : canonical(value, true);
      if (whole !== undefined && whole === before) return false;
      const earlier = text ?? canonical(before, true);
      const after = matching.key ? canonical(matching.key(value, index), true) : whole!;
      if (after !== earlier && (this.#isMutator ||= isAlone))
        (remembered.aliases ??= new WeakMap()).set(value as object, {scope, before: input.filedAs ?? earlier, after});
    } catch {
      // It has no fingerprint any more, which the next run will say.
    }
    return before !== undefined;
  }

  /** Like `note`, and also true if an earlier such call changed it: making that change again would look like none. */
  noteWithoutResult(input: Input, isAlone: boolean): boolean {
    const {remembered} = this.fingerprinter;
    if (this.note(input, isAlone)) (remembered.changedInVain ??= new WeakSet()).add(input.value as object);
    return remembered.changedInVain?.has(input.value as object) ?? false;
  }
}
