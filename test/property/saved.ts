import assert from 'node:assert/strict';
import {tally} from './story.js';

/** The model of what a named checkpoint holds, in view or not: which editions have made a result for each entry. */
export class Saved {
  #editions = new Map();

  constructor(story) {
    this.story = story;
  }

  /** The current input, by label. The nth entry of a kind has the results of the nth such entry before. */
  get entries() {
    const {story} = this;
    const seen = new Map();
    return new Map(
      story.pairs.map(([index, value], cursor) => {
        const kind = story.kindOf(value, index);
        const nth = seen.get(kind) ?? 0;
        seen.set(kind, nth + 1);
        const name = story.dedupes ? kind : `${kind}, number ${nth}`;
        if (!this.#editions.has(name)) this.#editions.set(name, new Set());
        return [index, {index, value, cursor, kind, nth, editions: this.#editions.get(name)}];
      }),
    );
  }

  /** Whether the checkpoint has a result by another edition, for any input. */
  get hasOtherEditions() {
    return [...this.#editions.values()].some((editions) => [...editions].some((other) => other !== this.story.edition));
  }

  /** The editions whose results a run may reuse for this entry. */
  reusable({editions}, onChange, edition = this.story.edition) {
    if (editions.has(edition)) return [edition];
    return onChange === 'rerun' ? [] : [...editions];
  }

  /** Each pair must be a result that this run could have reused, or else made. */
  checkResults(pairs, {onChange}) {
    const {story, entries} = this;
    for (const [index, result] of pairs) {
      const entry = entries.get(index);
      const edition = entry && story.editionOf(result, entry.value, index);
      assert.notEqual(edition, undefined, `${result} is on its entry, ${index}`);
      const reusable = this.reusable(entry, onChange);
      const allowed = reusable.length > 0 ? reusable : [story.edition];
      assert.ok(allowed.includes(edition), `${result}, at ${index}, is by one of the editions ${allowed}`);
    }
  }

  /** Of the first `lookedUp` entries, those that had a result must be among `pairs`. */
  checkShown(pairs, lookedUp, {onChange}) {
    const shown = new Map(pairs);
    for (const entry of this.entries.values()) {
      // A run that stops may not yet have copied a result to an equal entry.
      if (entry.cursor >= lookedUp || (this.story.dedupes && entry.nth > 0)) continue;
      if (this.reusable(entry, onChange).length > 0) assert.ok(shown.has(entry.index), `${entry.index} is shown`);
    }
  }

  /** A call is not always told which of several equal entries it is for, so the model learns that from `results`. */
  learn(results, {paid, onChange}) {
    const {story, entries} = this;
    const owed = tally(paid);
    for (const [index, result] of results) {
      const entry = entries.get(index);
      if (!entry || !owed.get(entry.kind) || result !== story.expected(entry.value, index)) continue;
      if (this.reusable(entry, onChange).length > 0) continue;
      entry.editions.add(story.edition);
      owed.set(entry.kind, owed.get(entry.kind) - 1);
    }
    for (const [kind, count] of owed)
      assert.equal(count, 0, `each call for ${kind} was needed, and its result is shown`);
  }
}
