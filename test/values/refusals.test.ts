import t from 'tap';
import {Checkpoint, safeMap, Series, type CheckpointedError, type Options} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

class Money {
  constructor(readonly cents: number) {}
}

captureWarnings(t);
const durable = (): Checkpoint => new Checkpoint(new ArrayStore());
const refusal = (run: Promise<unknown>): Promise<CheckpointedError> => rejection<CheckpointedError>(run);
const saving = (result: unknown): Promise<unknown> => safeMap([0], () => result, {checkpoint: durable()});

async function roundTrip(result: unknown): Promise<unknown> {
  const checkpoint = durable();
  await safeMap([0], () => result, {checkpoint});
  return (await checkpoint.results()).values[0];
}

function nest(levels: number, wrap: (inner: unknown) => unknown, core: unknown = 0): unknown {
  return range(levels).reduce(wrap, core);
}

t.test('an input that may hide state is refused before its call', async (t) => {
  const cases: Array<[Series<unknown, unknown>, Options<unknown, unknown, unknown>, RegExp]> = [
    [new Series([{price: [new Money(1)]}]), {}, /index 0: value\.price\[0\] is an instance of Money.*`key/],
    [new Series([() => 1]), {}, /value is a function/],
    [new Series([{[Symbol('a')]: 1}]), {}, /symbol as a key/],
    [new Series([new (class Stack extends Array {})()]), {}, /instance of Stack/],
    [new Series([1]), {key: () => Symbol('a')}, /key is a symbol/],
    [new Series([1], {index: [new Money(1)]}), {key: String}, /index is an instance of Money/],
    [new Series([1]), {args: {client: new Money(1)}}, /args\.client is an instance of Money/],
  ];
  for (const [source, options, message] of cases) {
    const fn = flaky<unknown>();
    const error = await refusal(safeMap(source, fn, {...options, checkpoint: durable(), onError: 'skip'}));
    t.strictSame([error.code, fn.calls], ['NO_FINGERPRINT', []]);
    t.match(error.message, message);
    t.equal((await safeMap(source, fn, {...options, checkpoint: new Checkpoint()})).length, 1, 'memory takes it');
  }
  const cents = (money: Money): number => money.cents;
  t.strictSame((await safeMap([new Money(1)], cents, {checkpoint: durable(), key: cents})).values, [1]);
});

t.test('a call that changes its input and returns nothing stops every run, until it is fixed', async (t) => {
  type Row = {id: number; place?: string; tags?: string[]};
  for (const key of [undefined, (row: Row) => row.id]) {
    for (const rows of [[{id: 1}], [{id: 1, tags: []}]] as Row[][]) {
      const options = {checkpoint: durable(), key, onError: 'skip'} as const;
      for (let run = 0; run < 2; run++) {
        const error = await refusal(safeMap(rows, (row) => void (row.place = 'Oslo'), options));
        t.equal(error.code, 'RESULT_NOT_RETURNED');
      }
      t.strictSame((await safeMap(rows, (row) => (row.place = 'Oslo'), options)).values, ['Oslo']);
    }
  }
  t.strictSame((await safeMap([{id: 1}], () => {}, {checkpoint: durable()})).values, [undefined]);
});

t.test('a result that cannot be stored stops the run, and is in the error', async (t) => {
  for (const [result, what] of [
    [{items: [1, {'unit price': new Money(1)}]}, 'result.items[1]["unit price"] is an instance of Money'],
    [new Map([['a', () => 1]]), 'result.a is a function'],
    [{toJSON: () => 1}, 'result.toJSON is a function'],
    [[Symbol('a')], 'result[0] is a symbol'],
    [new Error('Returned'), 'result is an instance of Error'],
    [Object.assign(new Set(), {unit: 'kg'}), 'result.unit is a property added to a Set'],
  ] as Array<[unknown, string]>) {
    const checkpoint = durable();
    const calls: number[] = [];
    const fn = (value: number): unknown => (calls.push(value), value === 1 ? result : value);
    const error = await refusal(safeMap(range(3), fn, {checkpoint, onError: 'skip', retry: 2}));
    t.equal(error.code, 'UNSTORABLE_RESULT');
    t.equal(error.value, result);
    t.match(error.message, `index 1: ${what}.`);
    t.match(error.message, 'codec: {encode, decode}');
    t.strictSame([calls, (await checkpoint.results()).values], [[0, 1], [0]]);
  }
});

t.test('a codec stores any result', async (t) => {
  const store = new ArrayStore();
  const codec = {encode: (money: Money) => money.cents, decode: (cents: number) => new Money(cents)};
  const checkpoint = new Checkpoint(store, {codec});
  let calls = 0;
  const fn = (cents: number): Money => (calls++, new Money(cents));
  for (let run = 0; run < 2; run++) {
    t.strictSame((await safeMap([5, null], fn, {checkpoint, naAction: 'ignore'})).values, [new Money(5), null]);
    await new Checkpoint(store).compact();
  }
  t.strictSame((await checkpoint.results()).values, [new Money(5), null]);
  t.strictSame((await new Checkpoint(store).results()).values, [5, null], 'a reader without it sees what is stored');
  t.equal((await refusal(safeMap([5], fn, {checkpoint: new Checkpoint(store)}))).code, 'CODEC_FAILED');
  t.equal(calls, 1);
  t.equal(await checkpoint.forget((money) => money instanceof Money), 1);
});

t.test('a codec that fails stops the run', async (t) => {
  const broken = (): never => {
    throw new Error('Broken');
  };
  for (const encode of [broken, async () => 1]) {
    const checkpoint = new Checkpoint(new ArrayStore(), {codec: {encode, decode: broken}});
    const error = await refusal(safeMap([7], (value) => value, {checkpoint, onError: 'skip'}));
    t.strictSame([error.code, error.value], ['CODEC_FAILED', 7]);
  }
});

t.test('neither inputs nor headers are saved', async (t) => {
  const store = new ArrayStore();
  const headers = {authorization: 'SECRET'};
  const thrown = [
    Object.assign(new Error('Refused', {cause: {...headers, message: 'SECRET'}}), {
      code: 'E_AUTH',
      headers,
      response: {status: 401, headers},
    }),
    {status: 429, headers, message: headers, code: headers, toJSON: () => headers},
    new Response('SECRET', {status: 500, headers}),
  ];
  const rows = range(4).map((at) => ({at, text: 'SECRET'}));
  const checkpoint = new Checkpoint(store);
  const fn = async ({at}: {at: number}): Promise<number> => {
    if (at in thrown) throw thrown[at] as Error;
    return at;
  };
  await safeMap(rows, fn, {checkpoint, onError: 'skip', args: headers});
  t.notMatch(store.lines.join(), 'SECRET');
  t.match(
    (await checkpoint.failures()).map(({error}) => error),
    [{message: 'Refused', code: 'E_AUTH', status: 401, stack: /refusals\.test/}, {status: 429}, {status: 500}],
  );
});

t.test('a key of undefined is refused, as it would match results by position', async (t) => {
  const rows = [{id: 1}, {id: 2}];
  for (const checkpoint of [undefined, durable()]) {
    const run = safeMap(rows, () => t.fail('called'), {checkpoint, key: (row) => row['ID'], onError: 'skip'});
    t.match(await refusal(run), {code: 'NO_FINGERPRINT', message: /index 0: key is undefined/});
  }
  t.strictSame((await safeMap(rows, (row) => row.id, {key: () => null})).values, [1, 2]);
  t.strictSame((await safeMap([undefined], String, {key: (value) => value})).values, ['undefined']);
});

t.test('values nest 1,000 levels deep and no more', async (t) => {
  const wraps: Array<[(inner: unknown) => unknown, (outer: never) => unknown]> = [
    [(inner) => [inner], (outer: unknown[]) => outer[0]],
    [(inner) => ({$: inner}), (outer: {$: unknown}) => outer.$],
    [(inner) => new Map([[0, inner]]), (outer: Map<number, unknown>) => outer.get(0)],
  ];
  for (const [wrap, unwrap] of wraps) {
    t.equal(nest(1000, unwrap as typeof wrap, await roundTrip(nest(1000, wrap))), 0);
    t.equal((await safeMap([nest(1000, wrap)], () => 1, {checkpoint: durable()})).length, 1);
    for (const deep of [nest(1001, wrap), nest(50_000, wrap)]) {
      const asInput = await refusal(safeMap([deep], () => 1, {checkpoint: durable()}));
      const asResult = await refusal(saving(deep));
      t.strictSame([asInput.code, asResult.code], ['NO_FINGERPRINT', 'UNSTORABLE_RESULT']);
      for (const {message} of [asInput, asResult]) t.match(message, /^.{0,150} nested more than 1000 levels deep/);
    }
  }
});

t.test('a cycle may be as long as that', async (t) => {
  const last = {next: undefined as unknown};
  last.next = nest(999, (next) => ({next}), last);
  t.equal((await safeMap([last], () => 1, {checkpoint: durable()})).length, 1);
  const saved = await roundTrip(last);
  t.ok(nest(1000, (link) => (link as typeof last).next, saved) === saved);
});

t.test('a result may take 100 million characters and no more', async (t) => {
  const text = 'x'.repeat(100_000_000 - 2);
  t.ok((await roundTrip(text)) === text);
  const half = text.slice(50_000_000);
  for (const result of [
    `${text}xx`,
    {body: text.slice(10), id: 'innocent'},
    new Array<string>(1000).fill(half),
    new Array(40_000_000),
    {image: new Uint8Array(80_000_000)},
  ]) {
    const error = await refusal(saving(result));
    t.equal(error.code, 'UNSTORABLE_RESULT');
    t.match(error.message, ': result is larger than the limit of 100,000,000 characters');
  }
});

t.test('an object that is reached by very many paths is walked once', async (t) => {
  const doubled = (core: number): unknown => nest(200, (inner) => [inner, inner], core);
  const wide = new Array<unknown>(20_000).fill(range(20_000));
  const checkpoint = durable();
  let calls = 0;
  await safeMap([doubled(0), wide], () => calls++, {checkpoint});
  t.strictSame((await safeMap([wide, doubled(1), doubled(0)], () => calls++, {checkpoint})).values, [1, 2, 0]);
  t.equal(
    nest(200, (pair) => (pair as unknown[])[1], await roundTrip(doubled(7))),
    7,
  );
});
