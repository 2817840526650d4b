import assert from 'node:assert/strict';
import {join} from 'node:path';
import {inspect} from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import {Checkpoint, safeMap, Series} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {range} from '../support/sources.js';
import {storable, tangled} from './arbitraries.js';

const values = fc.oneof({arbitrary: storable, weight: 5}, tangled);
const batch = fc.array(values, {minLength: 100, maxLength: 100});
const settings = {seed: 20_240_607, numRuns: 6, endOnFailure: true};
const folder = t.testdir();
let files = 0;

/** Shows the order of keys and where a cycle leads, which deep equality passes over. */
const show = (value: unknown): string => inspect(value, {depth: null, customInspect: false});

async function roundTrip(results: unknown[], labels: unknown[]): Promise<Series<unknown, unknown>> {
  const path = join(folder, `${files++}.checkpoint`);
  const source = new Series(range(results.length), {index: labels});
  await safeMap(source, (at) => results[at], {checkpoint: path, concurrency: 100});
  await new Checkpoint(path).compact();
  return new Checkpoint(path).results();
}

async function fingerprints(inputs: unknown[]): Promise<string[]> {
  const store = new ArrayStore();
  await safeMap(inputs, () => 0, {checkpoint: new Checkpoint(store), concurrency: Infinity});
  const records = store.lines.map((line) => JSON.parse(line) as {key?: string; cursor: number});
  return records
    .filter(({key}) => key)
    .sort((left, right) => left.cursor - right.cursor)
    .map(({key}) => key!);
}

t.test('results and labels round-trip', async (t) => {
  const property = fc.asyncProperty(batch, async (results) => {
    const labels = results.toReversed();
    const saved = await roundTrip(results, labels);
    assert.deepEqual(saved.values, results);
    assert.deepEqual(saved.index, labels);
    assert.deepEqual(saved.values.map(show), results.map(show));
  });
  await t.resolves(fc.assert(property, settings));
});

t.test('so do values that look like tags, or have no prototype', async (t) => {
  const results = [
    {$: 'undefined'},
    [{$: 'hole'}],
    {a: 1, $: 'same', as: 0},
    JSON.parse('{"__proto__": {"polluted": true}}') as unknown,
    Object.assign(Object.create(null) as object, {$: 1}),
    /(?<letter>a)/.exec('a'),
    new Date(NaN),
  ];
  const saved = await roundTrip(results, results);
  t.equal(show(saved.values), show(results));
  t.equal(show(saved.index), show(results));
  t.notOk('polluted' in {});
});

t.test('inputs that share a fingerprint are equal', async (t) => {
  const inputs = fc.sample(values, {...settings, numRuns: 3000});
  const first = new Map<string, unknown>();
  for (const [at, key] of (await fingerprints(inputs)).entries()) {
    if (first.has(key)) assert.deepEqual(inputs[at], first.get(key));
    else first.set(key, inputs[at]);
  }
  t.ok(first.size > 1000 && first.size < inputs.length);
});

t.test('equal inputs share a fingerprint, whatever the order of their keys', async (t) => {
  const reordered = (value: unknown): unknown =>
    value && Object.getPrototypeOf(value) === Object.prototype
      ? Object.fromEntries(
          Object.entries(value)
            .map(([key, field]) => [key, reordered(field)])
            .reverse(),
        )
      : value;
  const sample = (of: fc.Arbitrary<unknown>): unknown[] => fc.sample(of, {...settings, numRuns: 500});
  t.strictSame(
    await fingerprints([...sample(storable).map(reordered), ...sample(tangled)]),
    await fingerprints([...sample(storable), ...sample(tangled)]),
  );
});

t.test('near misses differ', async (t) => {
  const long = 'x'.repeat(5000);
  const inputs = [
    ...[1, '1', 1n, [1], new Set([1]), new Date(1), 0, -0, null, undefined, NaN, 'null', '', {}, [], new Map()],
    ...['\ud800', '\ud801', '\ufffd', '\\ud800', '\u2028', '\n', 'é', 'e\u0301'],
    ...[long, `${long}\ud800`, `${long}\ufffd`, `!${JSON.stringify(`${long}\ud800`)}`],
    ...[{a: undefined}, JSON.parse('{"__proto__":1}') as unknown, JSON.parse('{"__proto__":2}') as unknown],
    ...[['a', 'b'], ['ab'], [['a'], 'b'], [undefined], new Array(1), range(3000), [...range(2999), 0]],
    ...[Buffer.of(1), Uint8Array.of(1), Int8Array.of(1), Object.assign(new Map(), {unit: 'kg'})],
    ...[new Series([1]), new Series([1], {name: 'a'}), new Series([1], {index: [1]})],
  ];
  t.equal(new Set(await fingerprints(inputs)).size, inputs.length);
});
