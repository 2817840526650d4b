import type {Fingerprinter} from '../checkpoint/fingerprint.js';
import type {Notes} from '../checkpoint/notes.js';
import {canonical} from '../values/canonical.js';
import {differsFromCopy, flatSize} from '../values/snapshot.js';
import type {Settings} from './settings.js';
import type {Task} from './task.js';

/** Follows functions that change their input, so that such a change is not taken for an edit. */
export class Changes {
  /** The function has been seen to change an input while none of the consumer's code could have. */
  #isMutator = false;

  constructor(
    private readonly notes: Notes,
    private readonly fingerprinter: Fingerprinter,
    private readonly key: Settings['key'],
  ) {}

  isAliased(value: object): boolean {
    return this.notes.aliases?.has(value) ?? false;
  }

  /** Like `note`, and also true if an earlier such call changed it: making that change again would look like none. */
  noteWithoutResult(task: Task, isAlone: boolean): boolean {
    const value = task.value as object;
    if (this.note(task, isAlone)) (this.notes.changedInVain ??= new WeakSet()).add(value);
    return this.notes.changedInVain?.has(value) ?? false;
  }

  /** The text that an entry whose value is an object is filed under. `subject` is the value, or its key. */
  textOf(task: Task, subject: unknown): string {
    const alias = this.notes.aliases?.get(task.value as object);
    const isAsLeft = alias?.scope === this.fingerprinter.scope && alias.after === canonical(subject, true);
    task.text = isAsLeft ? alias.after : canonical(subject, this.fingerprinter.byIdentity);
    task.filedAs = isAsLeft ? alias.before : undefined;
    return task.filedAs ?? task.text;
  }

  /** Notes how an object looks just before its call. */
  watch(task: Task): void {
    const value = task.value as object;
    try {
      if (flatSize(value) < Infinity) task.before = {...value};
      else if (!this.key) task.before = task.text;
      // Only a durable store needs to know of changes that leave the key as it was.
      else if (!this.fingerprinter.byIdentity) task.before = canonical(value, true);
    } catch {
      // `key` is there for values that have no fingerprint.
    }
  }

  /**
   * Whether the input changed during its call. If so, the changed object will still find this entry's result.
   * `isAlone` says that only the function can have done it: an edit by the consumer must make the entry run again.
   */
  note(task: Task, isAlone: boolean): boolean {
    const {value, index, before, text} = task;
    const {key} = this;
    if (before === undefined && text === undefined) return false;
    try {
      if (typeof before === 'object' && !differsFromCopy(value as object, before)) return false;
      const whole = before === undefined ? undefined : canonical(value, true);
      if (whole !== undefined && whole === before) return false;
      const earlier = text ?? canonical(before, true);
      const after = key ? canonical(key(value, index), true) : whole!;
      if (after !== earlier && (this.#isMutator ||= isAlone)) {
        const alias = {scope: this.fingerprinter.scope, before: task.filedAs ?? earlier, after};
        (this.notes.aliases ??= new WeakMap()).set(value as object, alias);
      }
    } catch {
      // It has no fingerprint any more, which the next run will say.
    }
    return before !== undefined;
  }
}
