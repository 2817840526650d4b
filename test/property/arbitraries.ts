import fc from 'fast-check';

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
  edits: fc.oneof(fc.constant([]), {arbitrary: fc.array(edit, {maxLength: 3}), weight: 2}),
  // The constant that the function captures, and the version. Each stays as it was where it is `undefined`.
  edition: fc.option(fc.nat(2), {nil: undefined, freq: 2}),
  version: fc.oneof({arbitrary: fc.constant(undefined), weight: 3}, fc.nat(2)),
  onChange: fc.constantFrom(undefined, 'warn', 'rerun', 'rerun', 'ignore'),
  compacts: fc.constantFrom(false, false, true),
  // By call number: how many ticks it takes. 0 is a sync return, and 4 a turn of the event loop.
  latencies: fc.array(fc.nat(4), {minLength: 1, maxLength: 6}),
  failingCalls: fc.array(fc.nat(20), {maxLength: 3}),
  failure: fc.constantFrom('error', 'pause', 'hang', 'throttle'),
  exit: fc.constantFrom('none', 'abort', 'stop', 'break', 'source'),
  exitAt: fc.nat(15),
  options: fc.record(
    {
      concurrency: fc.constantFrom(1, 2, 5, Infinity, 'auto'),
      readAhead: fc.constantFrom(0, 2, 100),
      onError: fc.constantFrom('stop', 'continue'),
      retry: fc.constant({retries: 1, minTimeout: 0}),
      rateLimit: fc.constantFrom({limit: 2, interval: 50}, [
        {limit: 5, interval: 100, weight: () => 2},
        {limit: 3, interval: 20},
      ]),
      // The options of a Limiter, which is made for the run.
      limiter: fc.record(
        {
          concurrency: fc.constantFrom(1, 3),
          rateLimit: fc.constantFrom({limit: 3, interval: 40}, {limit: 8, interval: 60, unit: 'entries'}),
          by: fc.constant((value) => typeof value),
        },
        {requiredKeys: []},
      ),
      timeout: fc.constant(500),
      budget: fc.record({limit: fc.nat(40), unit: fc.constantFrom(undefined, 'entries'), cost: fc.constant(() => 1)}),
      onProgress: fc.constant(true),
    },
    {requiredKeys: []},
  ),
});

export const scenarios = fc.record({
  values: fc.array(value, {maxLength: 25, size: 'max'}),
  runs: fc.array(run, {minLength: 1, maxLength: 5}),
  labels: fc.constantFrom('position', 'number', 'text'),
  shape: fc.constantFrom('collect', 'ordered', 'unordered'),
  mapper: fc.constantFrom('plain', 'noContext', 'readsIndex', 'dedupe', 'batched', 'batchedDedupe'),
  batchSize: fc.integer({min: 1, max: 4}),
});
