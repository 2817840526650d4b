// Plays runs that fail, abort and break, with the input, version and function edited in between.
import assert from 'node:assert/strict';
import {checkpointedMap, checkpoints, Limiter, safeMap, Series} from '../../source/index.js';
import {checkPlans, checkProgress, checkWarnings} from './counts.js';
import {Saved} from './saved.js';
import {checkWindows, mapperFor, pause, Service} from './service.js';
import {Story, tally} from './story.js';
import {readAll, View} from './view.js';

const CALM = {edits: [], latencies: [1], failingCalls: [], exit: 'none', exitAt: 0, options: {onProgress: true}};

/** A run as planned, with room for what happens in it. */
function begin(planned) {
  return {
    ...planned,
    calls: 0,
    running: 0,
    starts: [],
    paid: [],
    failures: [],
    output: [],
    pausedUntil: 0,
    controller: new AbortController(),
    reason: new Error('planned'),
  };
}

/** `warnings` is a list that the process's warnings are added to. */
export async function playScenario(scenario, checkpoint, warnings) {
  checkpoints.flush();
  const story = new Story(scenario);
  const service = new Service(story);
  const saved = new Saved(story);
  const view = new View(story, saved);

  // One source object and one pipeline throughout, so that an unnamed job is resumed.
  const series = new Series([]);
  const source = {
    async *[Symbol.asyncIterator]() {
      story.isOpen = true;
      try {
        for (const [cursor, pair] of story.pairs.entries()) {
          if (service.run.exit === 'source' && cursor === service.run.exitAt) throw service.run.reason;
          yield pair;
        }
      } finally {
        story.isOpen = false;
      }
    },
  };
  const optionsOf = ({onProgress, limiter, ...options}) => ({
    ...options,
    limiter: limiter && new Limiter(limiter),
    checkpoint,
    dedupe: story.dedupes,
    onFailure: (failure) => void service.run.failures.push(failure),
    onProgress: onProgress && ((progress) => void (service.run.progress = progress)),
    ...(scenario.shape !== 'collect' && {ordered: scenario.shape === 'ordered'}),
  });
  const ownMapper = checkpoint ? undefined : mapperFor(service, 0);
  const fixed = checkpoint ? undefined : {...scenario.runs[0].options, budget: undefined};
  const ownPipeline = fixed && scenario.shape !== 'collect' && checkpointedMap(ownMapper, optionsOf(fixed))(source);

  async function consume(run) {
    const signals = {abort: {signal: run.controller.signal}, stop: {stopSignal: run.controller.signal}}[run.exit];
    const named = checkpoint && {version: story.version || undefined, onChange: run.onChange};
    const options = {...optionsOf(run.options), ...signals, ...named};
    const fn = ownMapper ?? mapperFor(service, story.edition);
    if (scenario.shape === 'collect') {
      const {pairs} = story;
      Object.assign(series, {index: pairs.map(([index]) => index), values: pairs.map(([, value]) => value)});
      run.output.push(...(await safeMap(series, fn, options)));
      return true;
    }
    if (fixed) run.options = fixed;
    const pipeline = ownPipeline || checkpointedMap(fn, options)(source);
    for await (const pair of {[Symbol.asyncIterator]: () => pipeline[Symbol.asyncIterator](signals?.signal)}) {
      if (run.output.push(pair) > run.exitAt && run.exit === 'break') return false;
      await pause(run.latencies[0]);
    }
    return true;
  }

  async function checkNamed(run) {
    saved.checkResults(run.output, run);
    checkWarnings(warnings, run, story, saved);
    const readers = await readAll(checkpoint);
    assert.equal((await checkpoint.status()).usage?.entries ?? 0, service.used, 'all usage is saved');
    const confirmed = view.check(readers, run);
    saved.checkResults(confirmed, run);
    saved.checkShown(confirmed, view.lookedUp, run);
    saved.learn(readers.results, run);
    checkProgress(run, readers, story);
    if (run.compacts) {
      await checkpoint.compact();
      assert.deepEqual(await readAll(checkpoint), readers, 'compact changes nothing that readers show');
    }
    await checkPlans(checkpoint, run, service, saved);
  }

  function checkUnnamed({output, isComplete}) {
    const plain = new Map(story.pairs.map(([index, value]) => [index, story.expected(value, index)]));
    for (const [index, result] of output)
      assert.ok(plain.has(index) && plain.get(index) === result, 'a result is on its entry');
    if (!isComplete) return;
    assert.equal(checkpoints.results, undefined, 'a finished unnamed job is dropped');
    story.paid = [];
    service.charged = 0;
  }

  for (const planned of [...scenario.runs, CALM]) {
    for (const edit of planned.edits) story.edit(edit);
    if (checkpoint) {
      story.edition = story.editionFor(planned.edition ?? story.edition);
      story.version = planned.version ?? story.version;
    }
    story.allowPayments();
    warnings.length = 0;
    const run = (service.run = begin(planned));
    run.isComplete = await consume(run).catch((error) => {
      if (error !== run.reason && !['INCOMPLETE', 'BUDGET_EXHAUSTED', 'TIMEOUT'].includes(error.code)) throw error;
      return false;
    });
    if (service.broken) throw service.broken;
    checkWindows(run);
    assert.equal(story.isOpen, false, 'the source is closed');
    assert.equal(run.running, 0, 'no call is left running');
    assert.ok(run.isComplete || planned !== CALM, 'a run with no trouble completes');

    if (run.isComplete) {
      const [labels, wanted] = [run.output, story.pairs].map((pairs) => pairs.map(([index]) => index));
      if (scenario.shape === 'unordered') assert.deepEqual(labels.sort(), wanted.sort());
      else assert.deepEqual(labels, wanted);
    }

    story.paid.push(...run.paid.map((kind) => ({kind, edition: story.edition})));
    for (const [kind, count] of tally(
      story.paid.filter(({edition}) => edition === story.edition).map(({kind}) => kind),
    ))
      assert.ok(count <= story.allowed.get(kind), `${kind} is not paid for twice`);
    if (checkpoint) await checkNamed(run);
    else checkUnnamed(run);
  }
}
