import fc from 'fast-check';
import t from 'tap';
import * as node from '../../source/index.js';
import type {Context} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {captureWarnings} from '../support/warnings.js';
import {portable} from './portable.js';

captureWarnings(t);
const web = await portable();
const onNode = (store: ArrayStore) => ({checkpoint: new node.Checkpoint(store)});
const onWeb = (store: ArrayStore) => ({checkpoint: new web.Checkpoint(store)});

t.test('it writes the lines that Node writes', async (t) => {
  const text = fc.string({unit: fc.integer({min: 0, max: 0xffff}).map((unit) => String.fromCharCode(unit))});
  const random = fc.sample(fc.oneof(text, fc.string({unit: 'binary'}), fc.uint8Array(), fc.jsonValue()), {
    seed: 7,
    numRuns: 200,
  });
  const long = Uint8Array.from({length: 20_000}, (_, at) => at * 7);
  const values = [...random, 'é😀'.repeat(9000), long, long.subarray(5, 99), Buffer.from('abc')];
  const [fromNode, fromWeb] = [new ArrayStore(), new ArrayStore()];
  const same = (value: unknown): unknown => value;
  await node.safeMap(values, same, onNode(fromNode));
  await web.safeMap(values, same, onWeb(fromWeb));
  // The rest name the checkpoint's own random id and salt.
  const results = ({lines}: ArrayStore): string[] => lines.filter((line) => 'result' in JSON.parse(line));
  t.equal(results(fromWeb).length, values.length);
  t.strictSame(results(fromWeb), results(fromNode));
  t.has(await node.plan(values, same, onNode(fromWeb)), {pending: 0, stale: undefined});
  t.has(await web.plan(values, same, onWeb(fromNode)), {pending: 0, stale: undefined});
});

t.test('a path is refused, with the remedy', async (t) => {
  const refusal = {code: 'INVALID_OPTION', message: /needs Node.*indexedDbStore/};
  t.match(await rejection(web.safeMap([1], String, {checkpoint: 'job.checkpoint'})), refusal);
  t.throws(() => new web.Checkpoint(new URL('file:///job')), refusal);
});

t.test('a bad option is shown', async (t) => {
  const concurrency = {a: [1], b: 'x', c: 1n} as never;
  t.match((await rejection(web.safeMap([1], String, {concurrency}))).message, "{ a: [Array], b: 'x', c: 1n }");
});

t.test('warnings and progress go to the console', async (t) => {
  web.printed.length = 0;
  await web.safeMap([1], () => Promise.reject(new Error('Down')), {onError: 'skip', checkpoint: false});
  t.match(web.printed, [/^\[ENTRY_FAILED] CheckpointedWarning: .*Down/s]);
  await web.safeMap([1, 2], String, {progress: true});
  t.match(web.printed.at(-1), /^2\/2 {2}0 reused/);
});

t.test('an unnamed job resumes, and retries wait', async (t) => {
  const calls: number[] = [];
  const fn = (number: number): Promise<number> | number =>
    (calls.push(number), number === 2 && calls.length < 5) ? Promise.reject(new Error('Down')) : number;
  const [source, options] = [[1, 2], {retry: {retries: 1, minTimeout: 1}}];
  await rejection(web.safeMap(source, fn, options));
  t.same([...(await web.safeMap(source, fn, options)).values], source);
  t.strictSame(calls, [1, 2, 2, 2, 2]);
});

t.test('steps in turn, or begun together, are those that Node saved', async (t) => {
  const store = new ArrayStore();
  let paid = 0;
  let isDown = true;
  const fn = async (_: number, {step}: Context): Promise<string> => {
    const pay = (): Promise<number> => step('pay', async () => ++paid);
    const numbers = [await pay(), ...(await Promise.all([pay(), pay()]))];
    if (isDown) throw new Error('Down');
    return [...numbers, ...(await Promise.all([pay(), pay()]))].join();
  };
  await rejection(node.safeMap([0], fn, onNode(store)));
  isDown = false;
  t.equal((await web.safeMap([0], fn, onWeb(store))).values[0], '1,2,3,4,5');
});

t.test('a step inside another is refused, and nothing wrong is saved', async (t) => {
  const store = new ArrayStore();
  const fn = async (_: number, {step}: Context): Promise<string> => {
    const outer = await step('outer', async () => {
      await null;
      return step('ask', () => 'inner').catch(() => 'fallback');
    });
    return `${outer} ${await step('ask', () => 'later')}`;
  };
  t.match(await rejection(web.safeMap([0], fn, onWeb(store))), {
    code: 'INVALID_OPTION',
    message: /step ask began while/,
  });
  t.equal((await node.safeMap([0], fn, onNode(store))).values[0], 'inner later');
});
