// A story of runs that fail, abort and break, with the input edited in between, checked against a model.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import {batched, checkpointedMap, checkpoints, safeMap, Series} from '../../source/index.js';

const value = fc.oneof(
  fc.integer({min: 0, max: 5}),
  fc.constantFrom('1', '', null, undefined, false),
  fc.record({id: fc.integer({min: 0, max: 3})}, {noNullPrototype: true}),
  fc.record({tags: fc.array(fc.nat(1), {maxLength: 2})}, {noNullPrototype: true}),
);

const edit = fc.record({
  kind: fc.constantFrom('insert', 'remove', 'change', 'move'),
  at: fc.nat(),
  to: fc.nat(),
  value,
});

const run = fc.record({
  edits: fc.array(edit, {maxLength: 3}),
  // By call number: how many ticks it takes. 0 is a sync return, and 4 a turn of the event loop.
  latencies: fc.array(fc.nat(4), {minLength: 1, maxLength: 6}),
  failingCalls: fc.array(fc.nat(20), {maxLength: 3}),
  failure: fc.constantFrom('error', 'pause', 'hang'),
  exit: fc.constantFrom('none', 'abort', 'stop', 'break', 'source'),
  exitAt: fc.nat(15),
  options: fc.record(
    {
      concurrency: fc.constantFrom(1, 2, 5, Infinity),
      readAhead: fc.constantFrom(0, 2, 100),
      onError: fc.constantFrom('stop', 'continue'),
      retry: fc.constant({retries: 1, minTimeout: 0}),
      rateLimit: fc.constantFrom({limit: 2, interval: 50}, [
        {limit: 5, interval: 100, weight: () => 2},
        {limit: 3, interval: 20},
      ]),
      timeout: fc.constant(500),
      budget: fc.record({limit: fc.nat(40)}),
      onProgress: fc.constant(() => {}),
    },
    {requiredKeys: []},
  ),
});

export const scenarios = fc.record({
  values: fc.array(value, {maxLength: 25, size: 'max'}),
  runs: fc.array(run, {minLength: 1, maxLength: 4}),
  labels: fc.constantFrom('position', 'number', 'text'),
  shape: fc.constantFrom('collect', 'ordered', 'unordered'),
  mapper: fc.constantFrom('plain', 'noContext', 'readsIndex', 'dedupe', 'batched', 'batchedDedupe'),
  batchSize: fc.integer({min: 1, max: 4}),
});

const show = (value) => (value === undefined ? 'undefined' : JSON.stringify(value));

/** While this is above 0, time must not pass, or a call that is about to return would time out. */
export let pausing = 0;

async function pause(ticks) {
  pausing++;
  if (ticks === 4) await new Promise(setImmediate);
  else while (ticks-- > 0) await null;
  pausing--;
}

function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

function checkWindows({options, starts}) {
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

class Story {
  rows;
  paid = [];
  allowed = new Map();
  isOpen = false;
  #nextLabel = 100;

  constructor(scenario) {
    this.scenario = scenario;
    this.readsIndex = scenario.mapper === 'readsIndex';
    this.dedupes = /dedupe/i.test(scenario.mapper);
    this.isBatched = scenario.mapper.startsWith('batched');
    // These are not told their labels, so the model could not tell their entries apart.
    if ((scenario.mapper === 'batched' || scenario.mapper === 'noContext') && scenario.labels === 'text')
      this.scenario = {...scenario, labels: 'number'};
    this.rows = scenario.values.map((value) => this.#row(value));
  }

  #row(value) {
    return {label: this.scenario.labels === 'text' ? `r${this.#nextLabel++}` : this.#nextLabel++, value};
  }

  edit({kind, at, to, value}) {
    const {rows} = this;
    if (kind === 'insert') rows.splice(at % (rows.length + 1), 0, this.#row(value));
    else if (rows.length === 0) return;
    else if (kind === 'change') rows[at % rows.length].value = value;
    else if (kind === 'remove') rows.splice(at % rows.length, 1);
    else rows.splice(to % rows.length, 0, ...rows.splice(at % rows.length, 1));
  }

  get pairs() {
    return this.rows.map(({label, value}, cursor) => [this.scenario.labels === 'position' ? cursor : label, value]);
  }

  expected(value, index) {
    return this.readsIndex ? `${show(value)} at ${index}` : value === null ? undefined : show(value);
  }

  get labelCounts() {
    return this.readsIndex || (this.scenario.labels === 'text' && !this.dedupes);
  }

  /** Entries of one kind can take each other's results. */
  kindOf(value, index) {
    return this.labelCounts ? `${show(value)} at ${index}` : show(value);
  }

  /** A kind may be paid for as many times as any one input has had it, and no more. */
  allowPayments() {
    for (const [kind, count] of tally(this.pairs.map(([index, value]) => this.kindOf(value, index)))) {
      this.allowed.set(kind, Math.max(this.dedupes ? 1 : count, this.allowed.get(kind) ?? 0));
    }
  }
}

export async function playScenario(scenario, checkpoint) {
  checkpoints.flush();
  const story = new Story(scenario);
  const calm = {edits: [], latencies: [1], failingCalls: [], exit: 'none', exitAt: 0, options: {}};
  let now;

  let charged = 0;
  // A check that fails inside the function could be retried away, or skipped.
  let broken;

  function call(values, context) {
    try {
      return checkedCall(values, context);
    } catch (error) {
      if (error.code === 'ERR_ASSERTION') broken ??= error;
      throw error;
    }
  }

  function checkedCall(values, context) {
    const run = now;
    const number = run.calls++;
    const fails = run.failingCalls.includes(number);
    assert.ok(++run.running <= (run.options.concurrency ?? 1), 'within the concurrency');
    assert.ok(performance.now() >= run.pausedUntil, 'not during a pause');
    run.starts.push({at: performance.now(), size: values.length});
    if (run.options.budget) assert.ok((charged += values.length) <= run.options.budget.limit, 'within the budget');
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
      story.paid.push(...values.map((value) => story.kindOf(value, index)));
      return values.map((value) => story.expected(value, index));
    };
    const ticks = run.latencies[number % run.latencies.length];
    return ticks === 0 ? settle() : pause(ticks).then(settle);
  }

  function single(value, context) {
    const results = call([value], context);
    return Array.isArray(results) ? results[0] : results.then(([result]) => result);
  }
  const fn = story.isBatched
    ? batched(call, {size: scenario.batchSize, wait: 10})
    : scenario.mapper === 'noContext'
      ? (value) => single(value)
      : single;

  // One source object and one pipeline throughout, so that an unnamed job is resumed.
  const series = new Series([]);
  const source = {
    async *[Symbol.asyncIterator]() {
      story.isOpen = true;
      try {
        for (const [cursor, pair] of story.pairs.entries()) {
          if (now.exit === 'source' && cursor === now.exitAt) throw now.reason;
          yield pair;
        }
      } finally {
        story.isOpen = false;
      }
    },
  };
  const base = {checkpoint, dedupe: story.dedupes, onFailure() {}};
  const fixed = checkpoint
    ? undefined
    : {...base, ...scenario.runs[0].options, budget: undefined, ordered: scenario.shape === 'ordered'};
  const ownPipeline = fixed && checkpointedMap(fn, fixed)(source);

  async function consume(output) {
    const signals = {abort: {signal: now.controller.signal}, stop: {stopSignal: now.controller.signal}}[now.exit];
    if (scenario.shape === 'collect') {
      const {pairs} = story;
      Object.assign(series, {index: pairs.map(([index]) => index), values: pairs.map(([, value]) => value)});
      output.push(...(await safeMap(series, fn, {...base, ...now.options, ...signals})));
      return true;
    }
    if (fixed) now.options = fixed;
    const options = {...base, ...now.options, ...signals, ordered: scenario.shape === 'ordered'};
    const pipeline = ownPipeline ?? checkpointedMap(fn, options)(source);
    for await (const pair of {[Symbol.asyncIterator]: () => pipeline[Symbol.asyncIterator](signals?.signal)}) {
      if (output.push(pair) > now.exitAt && now.exit === 'break') return false;
      await pause(now.latencies[0]);
    }
    return true;
  }

  for (const run of [...scenario.runs, calm]) {
    for (const edit of run.edits) story.edit(edit);
    story.allowPayments();
    now = {
      ...run,
      calls: 0,
      running: 0,
      starts: [],
      pausedUntil: 0,
      controller: new AbortController(),
      reason: new Error('planned'),
    };
    const output = [];
    const isComplete = await consume(output).catch((error) => {
      if (error !== now.reason && !['INCOMPLETE', 'BUDGET_EXHAUSTED', 'TIMEOUT'].includes(error.code)) throw error;
      return false;
    });
    if (broken) throw broken;
    checkWindows(now);
    assert.equal(story.isOpen, false, 'the source is closed');
    assert.equal(now.running, 0, 'no call is left running');
    assert.ok(isComplete || run !== calm, 'a run with no trouble completes');

    const plain = story.pairs.map(([index, value]) => [index, story.expected(value, index)]);
    const byLabel = new Map(plain);
    for (const [index, result] of output)
      assert.ok(byLabel.has(index) && byLabel.get(index) === result, 'a result is on its entry');
    if (isComplete && scenario.shape === 'unordered') assert.deepEqual(new Map(output), byLabel);
    if (isComplete) assert.equal(output.length, plain.length);
    if (isComplete && scenario.shape !== 'unordered') assert.deepEqual(output, plain);

    for (const [kind, count] of tally(story.paid))
      assert.ok(count <= story.allowed.get(kind), `${kind} is not paid for twice`);
    if (isComplete && checkpoint) {
      assert.deepEqual([...(await checkpoint.results())], plain, 'the checkpoint shows the latest input');
      assert.equal((await checkpoint.status()).complete, true);
    } else if (isComplete) {
      assert.equal(checkpoints.results, undefined, 'a finished unnamed job is dropped');
      story.paid = [];
      charged = 0;
    }
  }
}
