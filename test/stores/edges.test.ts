import t from 'tap';
import {batched, Checkpoint, safeMap} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {range, tracked} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';
import {ArrayStore} from './array-store.js';

captureWarnings(t);
const fresh = () => new Checkpoint(new ArrayStore());

t.test('a key never takes the result of a value that looks like it', async (t) => {
  const checkpoint = fresh();
  await safeMap([2, 0, 1], (x) => x * 10, {checkpoint});
  t.strictSame((await safeMap([2, 0, 1], (x) => x * 10, {checkpoint, key: (_, index) => index})).values, [20, 0, 10]);
});

t.test('properties added to a typed array count in an input, and are refused in a result', async (t) => {
  for (const length of [6, 600]) {
    const checkpoint = fresh();
    const tensor = (...dims) => Object.assign(new Float32Array(length), {dims});
    await safeMap([tensor(2, 3)], ({dims}) => dims, {checkpoint});
    t.strictSame((await safeMap([tensor(3, 2)], ({dims}) => dims, {checkpoint})).values, [[3, 2]]);
    t.match(await rejection(safeMap([1], tensor, {checkpoint})), {code: 'UNSTORABLE_RESULT', message: 'result.dims'});
  }
});

t.test('a stream that has grown is no longer complete', async (t) => {
  const checkpoint = fresh();
  const controller = new AbortController();
  const fn = (x, {signal}) => (x === 3 && controller.abort(), signal.throwIfAborted());
  await safeMap(range(3).values(), fn, {checkpoint});
  await rejection(safeMap(range(100).values(), fn, {checkpoint, signal: controller.signal}));
  t.has(await checkpoint.status(), {done: 3, total: undefined, complete: false});
});

t.test('an entry that failed takes the result that an equal one has since made at its index', async (t) => {
  const checkpoint = fresh();
  const calls = [];
  const fn = (value, {index}) => {
    if (calls.push(value + index) === 3) throw new Error('once');
  };
  for (const input of ['c', 'bc', 'cc', 'bc']) await safeMap([...input], fn, {checkpoint, onError: 'skip'});
  t.strictSame(calls, ['c0', 'b0', 'c1', 'c1']);
});

t.test('results that could not be written are remembered, however many checkpoints are opened meanwhile', async (t) => {
  const store = new ArrayStore();
  const checkpoint = new Checkpoint(store);
  let calls = 0;
  const fn = () => ++calls;
  store.beforeAppend = (lines) => lines.some((line) => line.includes('"result"')) && Promise.reject(new Error('full'));
  await rejection(safeMap([1], fn, {checkpoint}));
  for (let others = 0; others < 70; others++) await fresh().status();
  store.beforeAppend = undefined;
  t.strictSame((await safeMap([1], fn, {checkpoint})).values, [1]);
});

t.test('a job is not complete while entries under an older version remain unseen', async (t) => {
  const checkpoint = fresh();
  const stopAtOnce = () => {
    const stop = new AbortController();
    return rejection(safeMap(range(3), () => stop.abort(), {checkpoint, version: 2, stopSignal: stop.signal}));
  };
  await safeMap(range(3), String, {checkpoint, version: 1});
  await stopAtOnce();
  t.has(await checkpoint.status(), {total: 3, complete: false});
  await stopAtOnce();
  t.has(await checkpoint.status(), {total: 3, complete: false});
  await safeMap(range(3), String, {checkpoint, version: 2});
  t.has(await checkpoint.status(), {done: 3, total: 3, complete: true});
});

t.test('a wrong `total` never outlasts a finished run', async (t) => {
  const checkpoint = new Checkpoint();
  for (let run = 0; run < 3; run++) {
    await safeMap(range(3).values(), String, {checkpoint, total: 5});
    t.has(await checkpoint.status(), {total: 3, complete: true});
  }
  const other = new Checkpoint();
  const fn = batched((values, {idempotencyKey}) => values.map(() => idempotencyKey), {size: 10});
  await safeMap(tracked(range(5)), fn, {checkpoint: other, total: 3});
  t.has(await other.status(), {done: 5, total: 5, complete: true});
});

t.test('a stopped run on a stream whose entries have moved is not complete', async (t) => {
  const checkpoint = new Checkpoint();
  const stop = new AbortController();
  const fn = (letter) => letter === 'X' && stop.abort();
  await safeMap([...'abc'], fn, {checkpoint});
  await rejection(safeMap(tracked([...'bXY']), fn, {checkpoint, stopSignal: stop.signal}));
  t.has(await checkpoint.status(), {complete: false});
});

t.test('a little junk before a record costs nothing', async (t) => {
  for (const junk of [' ', '\0\0\0']) {
    const store = new ArrayStore();
    await safeMap(range(3), String, {checkpoint: new Checkpoint(store)});
    store.lines = store.lines.map((line) => (line.includes('"cursor":1,') ? junk + line : line));
    t.strictSame((await new Checkpoint(store).results()).values, ['0', '1', '2']);
  }
});
