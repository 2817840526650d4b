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
  const own = [options.rateLimit ?? []].flat().map((limit) => [limit, () => true]);
  const {rateLimit, by} = options.limiter ?? {};
  // A call with no context charges nothing, so a limit in that unit does not bind.
  const shared = rateLimit && (!rateLimit.unit || starts.every(({hasCharged}) => hasCharged));
  const isSameKey = (one, other) => by?.(one.value) === by?.(other.value);
  for (const [{limit, interval, weight, unit}, counts] of [...own, ...(shared ? [[rateLimit, isSameKey]] : [])]) {
    for (const start of starts) {
      const inside = starts.filter(
        (other) => other.at >= start.at && other.at < start.at + interval && counts(start, other),
      );
      const used = inside.reduce((sum, {size}) => sum + (weight || unit ? size * (weight?.() ?? 1) : 1), 0);
      assert.ok(used <= limit, 'within the rate limit');
    }
  }
}

/** What the function calls. It is a class, so that its state is no part of the function's definition. */
export class Service {
  /** The run under way. */
  run;
  charged = 0;
  used = 0;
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
    const {concurrency, limiter = {}} = run.options;
    const shared = limiter.by ? undefined : limiter.concurrency;
    const most = Math.min(concurrency === 'auto' ? Infinity : (concurrency ?? shared ?? 1), shared ?? Infinity);
    assert.ok(++run.running <= most, 'within the concurrency');
    context?.charge({entries: values.length});
    if (context) this.used += values.length;
    assert.ok(performance.now() >= run.pausedUntil, 'not during a pause');
    run.starts.push({at: performance.now(), size: values.length, value: values[0], hasCharged: Boolean(context)});
    // With a unit, a throttled attempt that charged nothing is free.
    const isFree = fails && !context && run.options.budget?.unit;
    if (run.options.budget && !isFree)
      assert.ok((this.charged += values.length) <= run.options.budget.limit, 'within the budget');
    if (number === run.exitAt) run.controller.abort(run.reason);
    if (fails && run.failure === 'hang' && run.options.timeout && context) {
      context.signal.addEventListener('abort', () => run.running--);
      if (context.signal.aborted) run.running--;
      return new Promise(() => {});
    }
    const index = story.labelCounts ? context.index : undefined;
    const settle = () => {
      run.running--;
      if (fails && run.failure === 'pause' && run.options.retry && !limiter.by) {
        // The engine hears of it some ticks later, and calls may start in between.
        setImmediate(() => (run.pausedUntil = Math.max(run.pausedUntil, until)));
      }
      const until = performance.now() + 30;
      if (fails && run.failure === 'throttle') throw Object.assign(run.reason, {status: 429});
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
