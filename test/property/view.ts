import assert from 'node:assert/strict';
import {drain} from '../support/async.js';
import {show} from './story.js';

/** What every reader says. They must agree with each other. */
export async function readAll(checkpoint) {
  const results = [...(await checkpoint.results())];
  const failures = (await checkpoint.failures()).map(({index, cursor, attempts}) => ({index, cursor, attempts}));
  const status = await checkpoint.status();
  assert.deepEqual(await drain(checkpoint.entries()), results, 'entries and results agree');
  assert.deepEqual([status.done, status.failed], [results.length, failures.length], 'status counts what is shown');
  if (status.complete) assert.equal(status.done, status.total, 'a complete job shows every entry');
  return {results, failures, status};
}

/**
 * The model of what readers show. How far a run has looked ahead cannot be seen from outside, so it knows when a run
 * must have met a difference, and when it cannot have. In between, either answer is right.
 */
export class View {
  /** How many entries the latest run has looked up, at the least. */
  lookedUp = 0;
  /** What was shown after the run before, each with the input that it stood for. */
  #shown = [];
  #total;
  #version = 0;
  /** The input and version, while all that is shown is known to have been made or confirmed for them. */
  #basis;

  constructor(story, saved) {
    this.story = story;
    this.saved = saved;
  }

  /** Checks the readers after a run. Gives the results that this run has certainly made or confirmed. */
  check({results, failures, status}, run) {
    const {story} = this;
    const rows = story.pairs.map(([index, value], cursor) => ({index, cursor, value, text: show(value)}));
    const byLabel = new Map(rows.map((row) => [row.index, row]));
    const items = [
      ...results.map(([index, result]) => ({index, result, isFailure: false})),
      ...failures.map(({index}) => ({index, result: undefined, isFailure: true})),
    ].map((item) => ({...item, row: byLabel.get(item.index), earlier: this.#shown.find((old) => isSame(old, item))}));

    const reached = [
      ...run.output.map(([index]) => index),
      ...run.failures.map(({index}) => index),
      ...items.filter(({earlier}) => !earlier).map(({index}) => index),
    ];
    this.lookedUp = Math.max(0, ...reached.map((index) => (byLabel.get(index)?.cursor ?? -1) + 1));
    const hasMetDifference = this.#mustHaveMetDifference(rows, run);
    const isAllConfirmed = hasMetDifference || run.isComplete || this.#shown.length === 0;
    const isConfirmed = ({row, earlier}) => isAllConfirmed || !earlier || row?.cursor < this.lookedUp;

    const confirmed = items.filter(isConfirmed);
    for (const {index, row} of confirmed) assert.ok(row, `${index} is in the latest input`);
    for (const {index, cursor} of failures) {
      if (isAllConfirmed) assert.equal(cursor, byLabel.get(index).cursor, 'a failure has its cursor');
    }
    if (isAllConfirmed) {
      assert.equal(new Set(items.map(({index}) => index)).size, items.length, 'an entry is shown once');
      const cursors = results.map(([index]) => byLabel.get(index).cursor);
      assert.ok(
        cursors.every((cursor, place) => place === 0 || cursor > cursors[place - 1]),
        'results are in source order',
      );
      if (status.complete && hasMetDifference) assert.equal(status.done, rows.length, 'it is not complete too early');
    }
    if (run.isComplete) assert.deepEqual([status.complete, status.total], [true, rows.length]);
    if (story.scenario.shape === 'collect') assert.equal(status.total, rows.length, 'the total is the latest');
    this.#checkRunIsShown(items, run);

    const basis = JSON.stringify([story.version, rows.map(({index, text}) => [index, text])]);
    if (basis === this.#basis) this.#checkNothingIsHidden(items, run);
    else this.#basis = isAllConfirmed ? basis : undefined;

    this.#shown = items.map((item) => {
      const {index, result, isFailure, row, earlier} = item;
      if (isConfirmed(item)) return {index, result, isFailure, cursor: row.cursor, text: row.text};
      // A row that has moved may have been confirmed at its new cursor, or not.
      return {...earlier, cursor: !row || row.cursor === earlier.cursor ? earlier.cursor : undefined};
    });
    [this.#total, this.#version] = [status.total, story.version];
    return confirmed.filter(({isFailure}) => !isFailure).map(({index, result}) => [index, result]);
  }

  #mustHaveMetDifference(rows, run) {
    const {story, lookedUp} = this;
    const knowsTotal = story.scenario.shape === 'collect' || run.isComplete;
    if (story.version !== this.#version) return true;
    if (this.#total !== undefined && (knowsTotal ? rows.length !== this.#total : lookedUp > this.#total)) return true;
    return this.#shown.some(
      ({index, cursor, text}) => cursor < lookedUp && (rows[cursor].index !== index || rows[cursor].text !== text),
    );
  }

  #checkRunIsShown(items, {output, failures}) {
    const isShown = (wanted) => items.some((item) => isSame(item, wanted));
    for (const [index, result] of output)
      assert.ok(isShown({index, result, isFailure: false}), `the output at ${index} is shown`);
    for (const {index} of failures) assert.ok(isShown({index, isFailure: true}), `the failure at ${index} is shown`);
  }

  #checkNothingIsHidden(items, {onChange}) {
    const {story, saved} = this;
    const {entries} = saved;
    // An entry that now takes another definition's result, or is called again, is a difference too.
    const isReplaced = ({index, result, isFailure}) => {
      const entry = entries.get(index);
      const reusable = saved.reusable(entry, onChange);
      return isFailure ? reusable.length > 0 : !reusable.includes(story.editionOf(result, entry.value, index));
    };
    if (this.#shown.some(isReplaced)) return;
    for (const {index, isFailure} of this.#shown) {
      assert.ok(
        items.some((item) => item.index === index && (isFailure || !item.isFailure)),
        `with no difference, ${index} stays shown`,
      );
    }
  }
}

function isSame(left, right) {
  return left.index === right.index && left.result === right.result && left.isFailure === right.isFailure;
}
