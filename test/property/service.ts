import assert from 'node:assert/strict';
import {batched} from '../../source/index.js';

/** While this is above 0, time must not pass, or a call that is about to return would time out. */
export let pausing = 0;

export async function pause(ticks) {
  pausing++;
  if (ticks === 4) await new Promise(setImmediate);
  else while (ticks-- > 0) await null;
  pausing--;
}

export function checkWindows({options, starts}) {
  for (const {limit, interval, weight} of [options.rateLimit ?? []].flat()) {
    for (const {at} of starts) {
      const inside = starts.filter((other) => other.at >= at && other.at < at + interval);
      assert.ok(
        inside.reduce((sum, {size}) => sum + (weight ? size * weight() : 1), 0) <= limit,
        'within the rate limit',
      );
    }
  }
}

/** What the function calls. It is a class, so that its state is no part of the function's definition. */
export class Service {
  /** The run under way. */
  run;
  charged = 0;
  /** A check that fails inside the function could be retried away, or skipped. */
  broken;

  constructor(story) {
    this.story = story;
  }

  many(values, context, edition) {
    try {
      return this.#checkedCall(values, context, edition);
    } catch (error) {
      if (error.code === 'ERR_ASSERTION') this.broken ??= error;
      throw error;
    }
  }

  one(value, context, edition) {
    const results = this.many([value], context, edition);
    return Array.isArray(results) ? results[0] : results.then(([result]) => result);
  }

  #checkedCall(values, context, edition) {
    const {story, run} = this;
    const number = run.calls++;
    const fails = run.failingCalls.includes(number);
    assert.ok(++run.running <= (run.options.concurrency ?? 1), 'within the concurrency');
    assert.ok(performance.now() >= run.pausedUntil, 'not during a pause');
    run.starts.push({at: performance.now(), size: values.length});
    if (run.options.budget) assert.ok((this.charged += values.length) <= run.options.budget.limit, 'within the budget');
    if (number === run.exitAt) run.controller.abort(run.reason);
    if (fails && run.failure === 'hang' && run.options.timeout && context) {
      context.signal.addEventListener('abort', () => run.running--);
      if (context.signal.aborted) run.running--;
      return new Promise(() => {});
    }
    const index = story.labelCounts ? context.index : undefined;
    const settle = () => {
      run.running--;
      if (fails && run.failure === 'pause' && run.options.retry) {
        // The engine hears of it some ticks later, and calls may start in between.
        setImmediate(() => (run.pausedUntil = Math.max(run.pausedUntil, until)));
      }
      const until = performance.now() + 30;
      if (fails)
        throw Object.assign(run.reason, run.failure === 'pause' && {status: 429, headers: {'retry-after-ms': 30}});
      run.paid.push(...values.map((value) => story.kindOf(value, index)));
      return values.map((value) => story.expected(value, index, edition));
    };
    const ticks = run.latencies[number % run.latencies.length];
    return ticks === 0 ? settle() : pause(ticks).then(settle);
  }
}

/** Its text is the same for every edition, so only the captured constant tells them apart. */
export function mapperFor(service, EDITION) {
  const {isBatched, scenario} = service.story;
  if (isBatched)
    return batched((values, context) => service.many(values, context, EDITION), {size: scenario.batchSize, wait: 10});
  if (scenario.mapper === 'noContext') return (value) => service.one(value, undefined, EDITION);
  return (value, context) => service.one(value, context, EDITION);
}
