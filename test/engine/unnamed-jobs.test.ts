import t from 'tap';
import {checkpointedMap, checkpoints, entries, Frame, safeMap, Series} from '../../source/index.js';
import {drain, iterate, rejection, settle} from '../support/async.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings, withCode} from '../support/warnings.js';

const warnings = captureWarnings(t);
const changes = (): string[] => withCode(warnings, 'FUNCTION_CHANGED').map(({message}) => message);
t.beforeEach(() => {
  checkpoints.disable();
  checkpoints.enable();
  warnings.length = 0;
});

t.test('a series fails at index 50, is fixed, and finishes with 50 more calls', async (t) => {
  const series = new Series<number | string>(range(100), {name: 'price'});
  series.set(50, 'fifty');
  let calls = 0;
  const type = (): Promise<Series<string, number>> =>
    series.safeMap((value) => (calls++, (value as number).toFixed(1)));

  t.type(await rejection(type()), TypeError);
  t.match(warnings, [{message: 'Failure on index 50'}]);
  t.match(checkpoints.results, {length: 50, name: 'price', index: range(50)});

  series.set(50, 50);
  calls = 0;
  const result = await type();
  t.equal(calls, 50);
  t.strictSame(
    result.values,
    range(100).map((value) => value.toFixed(1)),
  );
  t.equal(result.name, 'price');
  t.equal(checkpoints.results, undefined);
});

for (const how of ['checkpoints.flush()', 'checkpoints.disable()', 'flush: true']) {
  t.test(`${how} starts over`, async (t) => {
    const [source, fn] = [range(4), flaky(2)];
    await rejection(safeMap(source, fn));
    if (how === 'checkpoints.flush()') checkpoints.flush();
    if (how === 'checkpoints.disable()') checkpoints.disable();
    await safeMap(source, fn, {flush: how === 'flush: true'});
    t.strictSame(fn.calls, [0, 1, 2, 0, 1, 2, 3]);
    t.equal(checkpoints.results, undefined);
  });
}

t.test('flush: true leaves other jobs alone', async (t) => {
  const [source, fn] = [range(3), flaky(2)];
  await rejection(safeMap(source, fn));
  await safeMap(source, String, {flush: true});
  await safeMap(source, fn);
  t.strictSame(fn.calls, [0, 1, 2, 2]);
});

t.test('enable and disable can be called twice, and the free functions need neither', async (t) => {
  const methods = (): boolean[] => ['safeMap' in new Series([1]), 'safeApply' in new Frame([{a: 1}])];
  checkpoints.enable();
  t.strictSame(methods(), [true, true]);
  checkpoints.disable();
  checkpoints.disable();
  t.strictSame(methods(), [false, false]);
  t.strictSame((await safeMap([1], String)).values, ['1']);
});

t.test('results follows the latest unfinished job, and is undefined when that saved nothing', async (t) => {
  const [source, fn] = [range(3, 10), flaky(12)];
  await rejection(safeMap(range(3), flaky(1)));
  await rejection(safeMap(source, fn));
  t.strictSame((checkpoints.results as Series).values, [10, 11]);
  await safeMap(source, fn);
  t.strictSame((checkpoints.results as Series).values, [0], 'finishing one job never drops another');
  await rejection(safeMap(range(3), flaky(0)));
  t.equal(checkpoints.results, undefined);
});

t.test('the same function and source resume, even when the first value was edited', async (t) => {
  const [source, fn] = [range(4), flaky(2, 3)];
  await rejection(safeMap(source, fn));
  source[0] = 9;
  await rejection(safeMap(source, fn));
  t.strictSame((checkpoints.results as Series).values, [9, 1, 2]);
  t.strictSame((await safeMap(source, fn)).values, [9, 1, 2, 3]);
  t.strictSame(fn.calls, [0, 1, 2, 9, 2, 3, 3]);
  t.strictSame(changes(), []);
});

t.test('the same function resumes on a new source that starts with the same value', async (t) => {
  const fail = flaky(2);
  const fn = (row: {id: number}): number => fail(row.id);
  function* rows(): Generator<{id: number}> {
    for (const id of range(4)) yield {id};
  }
  await rejection(safeMap(rows(), fn));
  await safeMap([{id: 1}, {id: 0}], fn);
  t.strictSame(fail.calls.splice(0), [0, 1, 2, 1, 0], 'another first value is another job');
  t.strictSame((await safeMap(rows(), fn)).values, range(4));
  t.strictSame(fail.calls, [2, 3]);
  t.match(withCode(warnings, 'SOURCE_CHANGED'), {length: 1, 0: {message: /new source.*checkpoint: false/}});
  t.strictSame(changes(), []);
});

t.test('the latest 16 jobs of a function are kept', async (t) => {
  const fn = flaky(...range(17).map(() => -1));
  for (const first of range(17)) await rejection(safeMap([first, -1], fn));
  fn.calls = [];
  for (const first of range(17)) await safeMap([first], fn);
  t.strictSame(fn.calls, [0]);
});

t.test('the same source and function text resume in silence', async (t) => {
  const [source, fn] = [range(4), flaky(1, 2)];
  const type = (): Promise<unknown> => safeMap(source, (value) => fn(value));
  await rejection(type());
  await rejection(type());
  await type();
  t.strictSame(fn.calls, [0, 1, 1, 2, 2, 3]);
  t.strictSame(changes(), []);
});

t.test('the method form resumes with any function, with that warning', async (t) => {
  const series = new Series(range(3));
  await rejection(series.safeMap(flaky(2)));
  t.strictSame((await series.safeMap((value) => -value)).values, [0, 1, -2]);
  t.match(changes(), [/flush.*args/]);
});

t.test('anything else is another job', async (t) => {
  const [source, fn] = [range(3, 1), flaky(3, 3, 3)];
  await rejection(safeMap(source, fn));
  t.strictSame((await safeMap(source, (value) => -value)).values, [-1, -2, -3], 'another text');
  await rejection(safeMap(source, fn.bind(null)));
  t.strictSame((await safeMap(source, ((value: number) => -value).bind(null))).values, [-1, -2, -3], 'bound');
  const type = (): Promise<unknown> => safeMap([...source], (value) => fn(value));
  await rejection(type());
  fn.calls = [];
  await type();
  t.strictSame(fn.calls, source, 'a new source and a new function');
  t.strictSame(changes(), []);
});

t.test('a run that ends without throwing leaves nothing to reuse', async (t) => {
  const [source, fn] = [range(2), flaky(1)];
  await safeMap(source, fn, {onError: 'skip'});
  await safeMap(source, fn);
  await safeMap(source, fn);
  t.strictSame(fn.calls, [0, 1, 0, 1, 0, 1]);
});

t.test('after a break, only the same pipeline resumes', async (t) => {
  const [source, fn] = [range(5), flaky()];
  const pipeline = entries(source).pipe(checkpointedMap(fn));
  for await (const [index] of pipeline) if (index === 1) break;
  const beforeBreak = fn.calls.splice(0);
  await drain(entries(source).pipe(checkpointedMap(fn)));
  t.strictSame(fn.calls.splice(0), source);
  t.equal((await drain(pipeline)).length, 5);
  t.strictSame([...beforeBreak, ...fn.calls.splice(0)], source);
  await drain(pipeline);
  t.strictSame(fn.calls, source, 'a finished pipeline starts over');
});

t.test('runs in progress never share a job', async (t) => {
  const [source, fn] = [range(3), flaky(2)];
  await rejection(safeMap(source, fn));
  fn.calls = [];
  const both = await Promise.all([safeMap(source, fn), safeMap(source, fn)]);
  t.strictSame(
    both.map(({values}) => values),
    [source, source],
  );
  t.strictSame(fn.calls.sort(), [0, 1, 2, 2]);
});

t.test('a flush during a run does not disturb it', async (t) => {
  const fn = gated();
  const run = safeMap(range(2), fn);
  await fn.finish(0);
  checkpoints.flush();
  await fn.finish(1);
  t.strictSame((await run).values, [0, 1]);
});

t.test('a run that fails before its first entry keeps what was saved', async (t) => {
  const [source, fn] = [range(3), flaky(2)];
  await rejection(safeMap(source, fn));
  await rejection(safeMap(source, fn, {signal: AbortSignal.abort()}));
  await safeMap(source, fn);
  t.strictSame(fn.calls, [0, 1, 2, 2]);
});

t.test('a pipeline that failed while its consumer was away can be resumed by a new one', async (t) => {
  const [source, fn] = [range(3), gated()];
  const iterator = iterate(entries(source).pipe(checkpointedMap(fn, {concurrency: 2})));
  void iterator.next();
  await fn.finish(0);
  await fn.fail(1, new Error('Late'));
  await fn.finish(2);
  await rejection(iterator.next());
  fn.open();
  await safeMap(source, fn);
  await settle();
  t.strictSame(fn.calls, [1]);
});

t.test('jobs that differ only in args neither take nor drop each other', async (t) => {
  const source = range(4);
  const byLanguage = {fr: flaky(2), de: flaky(3), it: flaky()};
  const fn = (value: number, {args}): number => byLanguage[args](value);
  const run = (args: string) => safeMap(source, fn, {args, budget: {limit: 5}});
  await Promise.all([rejection(run('fr')), rejection(run('de'))]);
  await run('it');
  await Promise.all([run('fr'), run('de')]);
  t.strictSame(
    Object.values(byLanguage).map(({calls}) => calls.join('')),
    ['01223', '01233', '0123'],
  );
  t.equal(checkpoints.results, undefined);
});

t.test('args that the function changes are still the same job, with one budget', async (t) => {
  const [source, args] = [range(9), {calls: 0}];
  const fn = (): number => args.calls++;
  for (const round of range(3))
    t.match(await rejection(safeMap(source, fn, {args, budget: {limit: 5}})), {name: 'BudgetError'}, `round ${round}`);
  t.equal(args.calls, 5);
});
