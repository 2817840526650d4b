// Checks what progress, warnings and `plan` say against the model.
import assert from 'node:assert/strict';
import {plan, Series} from '../../source/index.js';
import {mapperFor} from './service.js';

function countStale(pairs, story) {
  const values = new Map(story.pairs);
  return pairs.filter(([index, result]) => result !== story.expected(values.get(index), index)).length;
}

export function checkProgress({progress, options, output, paid, failures, isComplete, onChange}, {results}, story) {
  if (!options.onProgress) return;
  const {done, reused, failed, stale = 0} = progress;
  assert.ok(done >= output.length && done <= results.length, 'progress counts results that are shown');
  assert.ok(done - reused <= paid.length, 'progress counts no call that was not made');
  assert.equal(failed, failures.length, 'progress counts the failures');
  assert.ok(stale > 0 || !('stale' in progress), 'progress leaves out a `stale` of 0');
  const most = onChange === 'rerun' ? 0 : Math.min(reused, countStale(results, story));
  assert.ok(stale >= countStale(output, story) && stale <= most, 'progress counts the stale results');
  if (isComplete) assert.deepEqual([done, progress.total, reused], [output.length, done, done - paid.length]);
}

/** Before the model has learnt of this run's calls. */
export function checkWarnings(warnings, {output, onChange, paid}, story, saved) {
  const named = warnings.filter(({message}) => message.includes('EDITION')).length;
  assert.ok(named <= 1, 'a run names the constant once at most');
  if (onChange === 'ignore' || !saved.hasOtherEditions) assert.equal(named, 0, 'the run is silent');
  else if (countStale(output, story) > 0) assert.equal(named, 1, 'no stale result is given in silence');
  else if (onChange === 'rerun' && paid.length > 0) {
    const isRemade = (kind) =>
      [...saved.entries.values()].every((entry) => entry.kind !== kind || entry.editions.size > 0);
    if (paid.some(isRemade)) assert.equal(named, 1, 'a rerun says why');
  }
}

function expectedPlan(saved, onChange, edition) {
  const counts = {total: 0, reused: 0, pending: 0, stale: 0};
  for (const entry of saved.entries.values()) {
    const isReusable = saved.reusable(entry, onChange, edition).length > 0;
    const sharesCall = !isReusable && saved.story.dedupes && entry.nth > 0;
    counts.total++;
    counts[isReusable || sharesCall ? 'reused' : 'pending']++;
    if (!sharesCall && entry.editions.size > 0 && !entry.editions.has(edition)) counts.stale++;
  }
  if (counts.stale === 0) delete counts.stale;
  return counts;
}

export async function checkPlans(checkpoint, run, service, saved) {
  const {story} = service;
  const {pairs, dedupes} = story;
  const source = new Series(
    pairs.map(([, value]) => value),
    {index: pairs.map(([index]) => index)},
  );
  const options = {checkpoint, dedupe: dedupes, version: story.version || undefined, onChange: run.onChange};

  const latest = await plan(source, options);
  const {failed, cost} = latest;
  assert.deepEqual(
    latest,
    {...expectedPlan(saved, run.onChange, story.edition), failed, cost},
    'the plan for the latest definition',
  );
  const least = dedupes ? Math.min(1, run.failures.length) : run.failures.length;
  assert.ok(failed >= least && failed <= latest.pending, 'the plan counts the failures');

  // Any choice will do, so long as it varies.
  const edition = story.editionFor(run.exitAt);
  const onChange = run.latencies[0] % 2 === 0 ? 'rerun' : 'warn';
  const other = await plan(source, mapperFor(service, edition), {...options, onChange});
  const expected = {...expectedPlan(saved, onChange, edition), failed: other.failed, cost: other.cost};
  assert.deepEqual(other, expected, `the plan for edition ${edition}, with ${onChange}`);
}
