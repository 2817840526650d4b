import t from 'tap';
import {Checkpoint, checkpointedMap, entries, Frame, safeApply, safeMap, Series} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {deferred, drain, rejection, settle} from '../support/async.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
t.beforeEach(() => void (warnings.length = 0));
const fresh = () => new Checkpoint(new ArrayStore());
const upper = (letter) => (letter === '!' ? Promise.reject(new Error('No')) : letter.toUpperCase());

t.test('a new version that is stopped midway shows only its own results, and has a true ETA', async (t) => {
  const checkpoint = fresh();
  const stop = new AbortController();
  const fn = async (value, {args}) => (args === 2 && value === 9 && stop.abort(), args);
  await safeMap(range(100), fn, {checkpoint, args: 1});
  await rejection(safeMap(range(100), fn, {checkpoint, args: 2, stopSignal: stop.signal}));
  for (let round = 0; round < 2; round++) {
    t.match(await checkpoint.status(), {done: 10, total: 100, complete: false});
    t.strictSame((await checkpoint.results()).values, Array(10).fill(2));
    await checkpoint.compact();
  }
  let last;
  const options = {checkpoint, args: 2, budget: {limit: 5}, onProgress: (progress) => (last = progress)};
  await rejection(safeMap(range(100), fn, options));
  t.ok(last.done === 15 && last.eta > 0);
});

t.test('after an insertion and a failure, no result is on its neighbour', async (t) => {
  for (const wrap of [(letters) => letters, tracked]) {
    const checkpoint = fresh();
    await safeMap(wrap([...'abc']), upper, {checkpoint});
    await rejection(safeMap(wrap([...'a!bc']), upper, {checkpoint}));
    const joined = new Frame({letter: [...'a!bc']}).assign('result', await checkpoint.results());
    t.strictSame(joined.column('result').values, ['A', null, null, null]);
  }
});

t.test('what a stopped run confirmed after a difference is shown', async (t) => {
  const checkpoint = fresh();
  await safeMap([...'abcde'], upper, {checkpoint});
  await rejection(safeMap(tracked([...'xbc', new Error('Cut')]), upper, {checkpoint}));
  t.strictSame((await checkpoint.results()).values, [...'XBC']);
});

t.test('under a key, new labels hide the old ones that were not reached', async (t) => {
  const options = {checkpoint: fresh(), key: (letter) => letter};
  await safeMap(new Series([...'abc'], {index: [...'pqr']}), upper, options);
  await rejection(drain(checkpointedMap(upper, options)(tracked([['q', 'a'], new Error('Cut')]))));
  t.strictSame([...(await options.checkpoint.results())], [['q', 'A']]);
});

t.test('forget says how many results were out of view, and reaches them with all', async (t) => {
  const checkpoint = fresh();
  const bad = () => 'BAD';
  await safeMap(range(4), bad, {checkpoint});
  await safeMap([0], bad, {checkpoint});
  const seen = [];
  t.equal(await checkpoint.forget(() => false), 0);
  t.match(withCode(warnings, 'RESULTS_OUT_OF_VIEW'), [{message: /3 saved results.*all: true/}]);
  t.equal(await checkpoint.forget((result, index) => (seen.push(index), result === 'BAD'), {all: true}), 4);
  t.strictSame(seen, [0, undefined, undefined, undefined]);
  t.strictSame((await safeMap(range(4), () => 'good', {checkpoint})).values, Array(4).fill('good'));
});

t.test('forgetFailures gives those entries new idempotency keys', async (t) => {
  const checkpoint = fresh();
  const keys = async () => {
    const fail = (_, {idempotencyKey}) => Promise.reject(new Error(idempotencyKey));
    const {failures} = await rejection(safeMap([...'ab'], fail, {checkpoint, onError: 'continue'}));
    return failures.map(({error}) => error.message);
  };
  const first = await keys();
  t.equal(await checkpoint.forgetFailures((error, index) => error.message === first[1] && index === 1), 1);
  const second = await keys();
  t.equal(await checkpoint.forgetFailures(), 2);
  t.strictSame(await checkpoint.failures(), []);
  t.equal(second[0], first[0]);
  t.equal(new Set([...first, ...second, ...(await keys())]).size, 5);
});

t.test('a broadcast list is reused only under the same order of columns', async (t) => {
  for (const checkpoint of [new Checkpoint(), fresh()]) {
    let calls = 0;
    const fn = (row) => (calls++, row.a === 1 ? Object.values(row) : {...row});
    const run = async (columns) => {
      const frame = new Frame(
        [
          {a: 1, b: 2},
          {a: 3, b: 4},
        ],
        {columns},
      );
      return (await safeApply(frame, fn, {axis: 1, resultType: 'broadcast', checkpoint})).toRows();
    };
    for (const columns of [
      ['a', 'b'],
      ['b', 'a'],
      ['a', 'b'],
    ]) {
      t.strictSame(await run(columns), [
        {a: 1, b: 2},
        {a: 3, b: 4},
      ]);
      await checkpoint.compact();
    }
    t.equal(calls, 3);
  }
});

t.test('a changed input, and results lost to a read of the index, each warn once', async (t) => {
  const rows = () => range(3).map((id) => ({id}));
  await safeMap(rows(), (row) => ((row.place = 'here'), row), {checkpoint: fresh()});
  await safeMap(rows(), (row) => (row.place = 'here'), {checkpoint: new Checkpoint()});
  t.strictSame(warnings, []);
  await safeMap(rows(), (row) => (row.place = 'here'), {checkpoint: fresh()});
  const checkpoint = fresh();
  for (const input of ['abc', 'abc', 'xabc'])
    await safeMap([...input], (letter, {index}) => letter + index, {checkpoint});
  t.strictSame(
    warnings.map(({code}) => code),
    ['INPUT_CHANGED', 'INDEX_MOVED'],
  );
});

for (const change of ['compact', 'forget', 'clear']) {
  t.test(`${change} inside the job's own function is refused, also while the consumer is busy`, async (t) => {
    const store = new ArrayStore();
    const outcome = deferred();
    const fn = async (value) => {
      await settle();
      if (value === 1) outcome.resolve(await rejection(new Checkpoint(store)[change](() => true)));
      return value;
    };
    const seen = [];
    for await (const [, value] of entries(range(3)).pipe(checkpointedMap(fn, {checkpoint: new Checkpoint(store)}))) {
      seen.push(value);
      t.equal((await outcome.promise).code, 'CHECKPOINT_LOCKED');
    }
    t.strictSame(seen, range(3));
  });
}

t.test('labels that a failed read left unchecked are not shown', async (t) => {
  const store = new ArrayStore();
  let readsLeft = Infinity;
  const open = async (access) => {
    const opened = await store.open(access);
    const fails = () => access === 'write' && readsLeft-- === 0;
    return {...opened, read: (addresses) => (fails() ? Promise.reject(new Error('Down')) : opened.read(addresses))};
  };
  const options = {checkpoint: new Checkpoint({name: 'flaky', open}), key: (value) => value, concurrency: 500};
  const labelled = (shift) => new Series(range(1500), {index: range(1500, shift).map(String)});
  await safeMap(labelled(0), String, options);
  readsLeft = 1;
  await rejection(safeMap(labelled(1), String, options));
  const shown = [...(await options.checkpoint.results())];
  t.ok(shown.length > 0 && shown.every(([label, result]) => Number(label) === Number(result) + 1));
  t.equal((await options.checkpoint.status()).complete, false);
});

t.test('a lost write never leaves results of two args in view', async (t) => {
  const store = new ArrayStore();
  const checkpoint = new Checkpoint(store);
  const fn = async (value, {args}) => (value % 2 && (await settle()), args);
  const shown = async () => new Set((await checkpoint.results()).values).size;
  await safeMap(range(6), fn, {checkpoint, args: 1});
  store.beforeAppend = () => ((store.beforeAppend = undefined), Promise.reject(new Error('Down')));
  await rejection(safeMap(range(6), fn, {checkpoint, args: 2, concurrency: 8}));
  t.ok((await shown()) <= 1);
  await rejection(safeMap(tracked([0, new Error('Cut')]), fn, {checkpoint, args: 1}));
  t.equal(await shown(), 1);
});
