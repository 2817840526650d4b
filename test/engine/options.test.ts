import t from 'tap';
import {Checkpoint, CheckpointedError, checkpointedMap, entries, safeMap, Series} from '../../source/index.js';
import {drain, rejection} from '../support/async.js';
import {flaky} from '../support/mappers.js';
import {tracked} from '../support/sources.js';

const refused: Array<[options: unknown, message: RegExp]> = [
  [{concurency: 2}, /Unknown option `concurency`.*concurrency/],
  [{ordered: false}, /Unknown option `ordered`/],
  [{checkpoint: 7}, /`checkpoint`.*Checkpoint.*got 7/],
  [{flush: 'yes'}, /`flush`.*true or false, got 'yes'/],
  [{key: 'id'}, /`key`.*function, got 'id'/],
  [{naAction: 'skip'}, /`naAction`.*'ignore', got 'skip'/],
  [{concurrency: 0}, /`concurrency`.*from 1.*got 0/],
  [{concurrency: 1.5}, /`concurrency`.*got 1.5/],
  [{concurrency: NaN}, /`concurrency`.*got NaN/],
  [{concurrency: '2'}, /`concurrency`.*got '2'/],
  [{readAhead: -1}, /`readAhead`.*got -1/],
  [{onError: 'ignore'}, /`onError`.*'stop', 'continue', 'skip', got 'ignore'/],
  [{onError: 'skip', maxFailures: 0}, /`maxFailures`.*got 0/],
  [{maxFailures: 2}, /'continue' or 'skip'.*`maxFailures`/],
  [{onFailure: true}, /`onFailure`.*got true/],
  [{retry: -1}, /`retry`.*got -1/],
  [{retry: true}, /`retry`.*got true/],
  [{retry: {retries: 'many'}}, /`retry.retries`.*got 'many'/],
  [{retry: {unref: true}}, /Unknown option `retry.unref`/],
  [{retry: {signal: AbortSignal.abort()}}, /Unknown option `retry.signal`/],
  [{signal: new AbortController()}, /`signal`.*AbortSignal, got AbortController/],
  [{stopSignal: null}, /`stopSignal`.*got null/],
  [4, /`options`.*object.*got 4/],
  [null, /`options`.*object.*got null/],
  [new Checkpoint(), /`options`.*\{checkpoint\}/],
  [Object.create({concurrency: 0}), /`concurrency`.*got 0/],
  [AbortSignal.abort(), /`options`.*got AbortSignal/],
];

t.test('a bad option is refused before anything is read or called', async (t) => {
  const [source, fn] = [tracked([1]), flaky()];
  for (const [options, message] of refused) {
    const error = await rejection(safeMap(source, fn, options as never));
    t.ok(error instanceof CheckpointedError && error.code === 'INVALID_OPTION');
    t.match(error.message, message);
  }
  t.strictSame([source.opened, fn.calls], [0, []]);
  t.match(await rejection(safeMap([1], 'fn' as never)), {message: /`fn`.*function/});
  t.throws(() => checkpointedMap(fn, {ordered: 1 as never}), {code: 'INVALID_OPTION'});
});

t.test('an option that is undefined is absent', async (t) => {
  t.strictSame((await safeMap([1], String, {concurrency: undefined, retry: undefined})).values, ['1']);
});

t.test('the function gets the value and a context', async (t) => {
  const args = {unit: 'km'};
  const {values} = await safeMap(
    new Map([['a', 1]]),
    (value, {index, attempt, args, signal}) => ({value, index, attempt, args, aborted: signal.aborted}),
    {args},
  );
  t.strictSame(values, [{value: 1, index: 'a', attempt: 1, args, aborted: false}]);
  t.equal(values[0].args, args);
});

t.test('labels and name are kept, and results are never unpacked', async (t) => {
  const inner = new Series([1, 2]);
  const result = await safeMap(new Series([1, 2], {index: ['x', 'x'], name: 'n'}), async () => inner);
  t.strictSame([result.index, result.name], [['x', 'x'], 'n']);
  t.equal(result.values[1], inner);
});

t.test('an empty source gives an empty result', async (t) => {
  for (const source of [[], new Set<number>(), new Series<number>([]), tracked<number>([])]) {
    t.equal((await safeMap(source, flaky())).length, 0);
    t.strictSame(await drain(entries(source).pipe(checkpointedMap(flaky()))), []);
  }
});

t.test("naAction: 'ignore' passes missing values through, with no call and no key", async (t) => {
  const source = [null, 0, undefined, NaN, ''];
  const checkpoint = new Checkpoint();
  const fn = (value: unknown): string => `<${String(value)}>`;
  const expected = [null, '<0>', undefined, NaN, '<>'];
  t.strictSame((await safeMap(source, fn, {naAction: 'ignore', key: (value) => value.toString()})).values, expected);
  t.strictSame((await safeMap(source, fn, {naAction: 'ignore', checkpoint})).values, expected);
  t.strictSame((await safeMap(source, fn, {checkpoint})).values, source.map(fn), 'and without it they are called');
  t.strictSame((await safeMap(source, fn, {naAction: 'ignore', checkpoint})).values, expected);
});
