import {Readable} from 'node:stream';
import {toArray} from 'ix/asynciterable';
import {filter, map} from 'ix/asynciterable/operators';
import t from 'tap';
import {checkpointedMap, entries, Frame, safeMap, Series, toFrame, toSeries} from '../../source/index.js';

function* generate() {
  yield* [7, 8];
}
async function* generateLater() {
  yield* [7, 8];
}
const oneShots = {
  generator: generate,
  'async generator': generateLater,
  'array iterator': () => [7, 8].values(),
  'Node stream': () => Readable.from([7, 8]),
  'web stream': () => ReadableStream.from([7, 8]),
};
const reusables = {
  array: [7, 8],
  'typed array': new Int8Array([7, 8]),
  Set: new Set([7, 8]),
  iterable: {[Symbol.iterator]: generate},
  'async iterable': {[Symbol.asyncIterator]: generateLater},
};
const positioned = [...[7, 8].entries()];

for (const [kind, source] of Object.entries(reusables)) {
  t.test(`${kind}: labelled by position, as often as asked`, async (t) => {
    const pairs = entries(source);
    t.strictSame(await toArray(pairs), positioned);
    t.strictSame([...(await toSeries(pairs))], positioned);
  });
}

for (const [kind, make] of Object.entries(oneShots)) {
  t.test(`${kind}: labelled by position, and refused once used up`, async (t) => {
    const usedUp = {code: 'SOURCE_USED_UP', message: /Make a new one/};
    const source = make();
    t.strictSame(await toArray(entries(source)), positioned);
    await t.rejects(toArray(entries(source)), usedUp);
    await t.rejects(safeMap(source, String), usedUp);

    const failed = make();
    const error = new Error('down');
    await t.rejects(
      safeMap(failed, () => Promise.reject(error), {onFailure() {}}),
      error,
    );
    await t.rejects(safeMap(failed, String), usedUp);
  });
}

t.test('a Series, Frame or Map keeps its labels', async (t) => {
  const row = {a: 1};
  for (const source of [new Series([row], {index: ['k']}), new Frame([row], {index: ['k']}), new Map([['k', row]])]) {
    t.strictSame(await toArray(entries(source)), [['k', row]]);
  }
});

t.test('values that look like pairs or promises are left as they are', async (t) => {
  t.strictSame(await toArray(entries([['k', 1]])), [[0, ['k', 1]]]);
  const promise = Promise.resolve(1);
  t.equal((await toArray(entries(new Set([promise]))))[0][1], promise);
});

t.test('a pipeline is a sequence of values to entries and from, whatever its last stage', async (t) => {
  const pairs = entries(new Map([['k', 1]]));
  for (const pipeline of [pairs, pairs.pipe(filter(() => true)), pairs.pipe(checkpointedMap((value) => value))]) {
    t.strictSame(await toArray(entries(pipeline)), [[0, ['k', 1]]]);
    t.strictSame(await Series.from(pipeline).then((series) => series.values), [['k', 1]]);
  }
});

t.test('it is lazy, and closes the source on break', async (t) => {
  const events: string[] = [];
  const pairs = entries(
    (async function* () {
      try {
        events.push('opened');
        yield* [7, 8];
      } finally {
        events.push('closed');
      }
    })(),
  );
  t.strictSame(events, []);
  for await (const [, value] of pairs) if (value === 7) break;
  t.strictSame(events, ['opened', 'closed']);
});

t.test('a string or a non-iterable is refused', async (t) => {
  const refusals: Array<[unknown, RegExp]> = [
    ['abc', /Split the string/],
    [Object('abc'), /Split the string/],
    [Promise.resolve([]), /Await/],
    [generate, /call it/],
    [null, /got null/],
    [undefined, /got undefined/],
    [5, /got 5/],
    [{length: 1}, /iterable/],
  ];
  for (const [source, message] of refusals) {
    t.throws(() => entries(source as never), {code: 'INVALID_SOURCE', message});
    await t.rejects(safeMap(source as never, String), {code: 'INVALID_SOURCE', message});
  }
});

t.test('safeMap refuses a pipeline of pairs before any call', async (t) => {
  const all = filter<[number, number]>(() => true);
  const pipelines = [
    entries([7]),
    entries([7]).pipe(all),
    entries([7]).pipe(all).pipe(all),
    entries([7]).pipe(checkpointedMap(String)),
    new Series([7]).pipe(all),
  ];
  for (const pairs of pipelines) {
    await t.rejects(
      safeMap(pairs, () => t.fail('called')),
      {code: 'INVALID_SOURCE', message: /toSeries/},
    );
  }
  const values = entries([7]).pipe(map(([, value]) => value));
  t.strictSame((await safeMap(values, String)).values, ['7'], 'unless it yields values again');
});

t.test('the collectors take any pairs, and nothing else', async (t) => {
  const series = new Series([1, 2], {index: ['k', 'k'], name: 'n'});
  t.strictSame((await toSeries(entries(series))).toJSON(), series.toJSON());
  t.strictSame([...(await toSeries(Readable.from([...series])))], [...series]);
  t.equal((await toSeries([])).length, 0);
  t.strictSame((await toFrame([])).toJSON(), {index: [], columns: [], rows: []});
  const mixed = new Map(Object.entries({w: {a: 1}, x: new Series([2], {index: ['b']}), y: null, z: [3]}));
  const frame = await toFrame(mixed);
  t.strictSame(frame.index, ['w', 'x', 'y', 'z']);
  t.strictSame(frame.columns, ['a', 'b', 0]);
  t.strictSame(frame.row('x'), {a: null, b: 2, 0: null});
  await t.rejects(toSeries([7] as never), {code: 'INVALID_SOURCE', message: /entries\(source\)/});
  await t.rejects(toFrame(series as never), {code: 'INVALID_DATA', message: /row 0/});
});

t.test('the error of a source comes through untouched', async (t) => {
  const error = new Error('unreadable');
  async function* broken() {
    yield {a: 1};
    throw error;
  }
  t.equal(await toSeries(entries(broken())).catch((thrown: unknown) => thrown), error);
  t.equal(await Frame.from(broken()).catch((thrown: unknown) => thrown), error);
});
