import {warn} from '../base/warn.js';
import type {Terms} from '../checkpoint/terms.js';

const MOST_NAMED = 6;

/** What a run warns of, once each, where it cannot make things right by itself. */
export class Notices {
  readonly #given = new Set<string | number>();

  constructor(private readonly terms: Terms) {}

  /** An entry has a result that the definition of this number made. */
  stale(by: number): void {
    const {terms} = this;
    if (terms.onChange === 'ignore' || !this.#isNew(by)) return;
    const changes = terms.changesSince(by);
    if (changes.filter((change) => this.#isNew(` ${change}`)).length === 0) return;
    const more = changes.length > MOST_NAMED ? ` and ${changes.length - MOST_NAMED} more` : '';
    const what = `Some saved results were made before a change to ${changes.slice(0, MOST_NAMED).join(', ')}${more}.`;
    warn(
      'FUNCTION_CHANGED',
      terms.onChange === 'rerun'
        ? `${what} They are being called again. The old ones stay saved, so undoing the change costs nothing.`
        : `${what} They are being reused. To call them again, pass \`onChange: 'rerun'\` (--on-change rerun). ` +
            "To keep them with no warning, pass `onChange: 'ignore'` (--on-change ignore).",
    );
  }

  nothingReused(): void {
    if (!this.#isNew('nothing')) return;
    warn(
      'NOTHING_REUSED',
      'The checkpoint has saved results, and the first entries match none of them, so they are being called. ' +
        'That is expected after a change of `args` or `version`. ' +
        'If the input holds something that changes between runs, such as a time, pass `key`. ' +
        'Use `plan` to see what a run would reuse.',
    );
  }

  indexMoved(): void {
    if (!this.#isNew('index')) return;
    warn(
      'INDEX_MOVED',
      'Rows have moved, and are being called again because the function read `context.index` when it made their results. ' +
        'If the result does not depend on the index, as when it is only logged, stop reading it or pass `key`.',
    );
  }

  inputChanged(): void {
    if (!this.#isNew('input')) return;
    warn(
      'INPUT_CHANGED',
      'The function changed its input and returned something else. Only the returned value is saved, so rows that a ' +
        'later run reuses will lack the change. Return the changed row, or leave the input as it is.',
    );
  }

  #isNew(notice: string | number): boolean {
    return !this.#given.has(notice) && Boolean(this.#given.add(notice));
  }
}
