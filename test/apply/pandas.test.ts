import {readFileSync} from 'node:fs';
import t from 'tap';
import {Frame, safeApply, safeMap, Series, type ApplyOptions, type Options} from '../../source/index.js';

type Table = {name?: string | null; columns?: Array<string | number>; index: unknown[]; data: unknown[]};
type Case = {input: Table; function: string; options: ApplyOptions & Options; expected: Table};

const fixture = new URL('../fixtures/pandas-cases.json', import.meta.url);
const {cases} = JSON.parse(readFileSync(fixture, 'utf8')) as {cases: Case[]};

const functions: Record<string, (values: number[]) => unknown> = {
  double: ([value]) => value * 2,
  pair: ([value]) => [value, value],
  sum: (values) => values.reduce((sum, value) => sum + value),
  first: (values) => values[0],
  ends: (values) => [values[0], values.at(-1)],
  reverse: (values) => values.toReversed(),
  rangeObject: (values) => ({max: Math.max(...values), min: Math.min(...values)}),
  rangeSeries: (values) => new Series([Math.max(...values), Math.min(...values)], {index: ['max', 'min']}),
  ragged: (values) => {
    const series = new Series([values[0]], {index: ['p']});
    return values[0] % 2 === 0 ? series.set('q', values.at(-1)!) : series;
  },
};

function valuesOf(given: unknown): number[] {
  if (given instanceof Series) return given.toArray();
  return typeof given === 'number' ? [given] : Object.values(given as object);
}

function toTable(result: unknown): Table {
  if (result instanceof Series)
    return {name: (result.name as string) ?? null, index: [...result.index], data: result.values};
  const frame = result as Frame;
  const data = frame.toRows().map((row) => frame.columns.map((name) => row[name]));
  return {columns: [...frame.columns], index: [...frame.index], data};
}

/** A job whose function throws on its nth call. */
function prepare({input, function: name, options}: Case, failingCall?: number) {
  const {index, columns, data} = input;
  const source = columns
    ? new Frame(data as unknown[][], {index, columns})
    : new Series(data, {index, name: input.name!});
  const job = {
    calls: 0,
    run: async () => {
      const quiet = {...options, onFailure() {}};
      return toTable(await (source instanceof Frame ? safeApply(source, fn, quiet) : safeMap(source, fn, quiet)));
    },
  };
  function fn(given: unknown): unknown {
    if (++job.calls === failingCall) throw new Error('midway');
    return functions[name](valuesOf(given));
  }
  return job;
}

t.equal(cases.length, 22);

for (const example of cases) {
  const {input, options, expected} = example;
  const calls = options.axis === 0 ? input.columns!.length : input.data.filter((value) => value !== null).length;

  t.test(`${example.function} ${JSON.stringify(options)}`, async (t) => {
    const straight = prepare(example);
    t.strictSame(await straight.run(), expected);
    t.equal(straight.calls, calls);

    for (let failingCall = 1; failingCall <= calls; failingCall++) {
      const job = prepare(example, failingCall);
      await t.rejects(job.run(), {message: 'midway'});
      t.strictSame(await job.run(), expected, `after call ${failingCall} failed`);
      t.equal(job.calls, calls + 1, 'only that call is repeated');
    }
  });
}
