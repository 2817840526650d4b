// The tables of real frame libraries, there and back. Needs `npm ci` in this folder.
import * as arrow from 'apache-arrow';
import * as aq from 'arquero';
import danfo from 'danfojs';
import pl from 'nodejs-polars';
import t from 'tap';
import {entries, Frame, safeApply, safeMap, Series, toFrame} from '../../../source/index.js';
import {scratchPath} from '../../journal/children.js';

t.setTimeout(300_000);

const BIG = 2n ** 62n + 1n;
const COLUMNS = {city: ['Oslo', null, 'Lima'], width: [1.5, 2, null], id: [BIG, null, 7n]};
// Danfo throws on a BigInt if it has to guess the types.
const dtypes = ['string', 'float32', 'string'];
const ROWS = new Frame(COLUMNS).toRows();

const toArrow = (columns: Record<string, unknown[]>) =>
  new arrow.Table(
    Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, arrow.vectorFromArray(cells)])),
  );
const field = (name: string, type: arrow.DataType) => new arrow.Field(name, type, true);

/** How each library makes a table of columns, and how it lists the table's rows. */
const LIBRARIES = {
  Arquero: {make: aq.table, rows: (table: aq.ColumnTable) => table.objects(), empty: aq.table(COLUMNS).filter('false')},
  Arrow: {
    make: toArrow,
    rows: (table: arrow.Table) => table.toArray().map((row) => row.toJSON()),
    empty: new arrow.Table(toArrow(COLUMNS).schema),
  },
  polars: {make: pl.DataFrame, rows: (table: pl.DataFrame) => table.toRecords(), empty: pl.DataFrame(COLUMNS).head(0)},
  Danfo: {
    make: (columns: object) => new danfo.DataFrame(columns, {dtypes}),
    rows: (table: danfo.DataFrame) => danfo.toJSON(table),
    empty: new danfo.DataFrame([], {columns: Object.keys(COLUMNS)}),
  },
};

for (const [library, {make, rows, empty}] of Object.entries(LIBRARIES)) {
  const table = () => (make as (columns: object) => Iterable<object>)(COLUMNS);

  t.test(`${library}: there and back, with nulls and BigInts`, async (t) => {
    const frame = Frame.from(table());
    t.strictSame(frame, new Frame(COLUMNS));
    t.strictSame(Series.from(table()), new Series(ROWS));
    t.strictSame(await toFrame(entries(table())), frame);
    t.strictSame(rows(make(frame.toColumns() as never) as never), ROWS);
  });

  t.test(`${library}: an empty table keeps its columns`, async (t) => {
    t.strictSame(Frame.from(empty).toJSON(), {index: [], columns: ['city', 'width', 'id'], rows: []});
    t.equal((await safeMap(empty, String)).length, 0);
  });

  t.test(`${library}: safeMap gets plain rows, and a file checkpoint gives them back`, async (t) => {
    const checkpoint = scratchPath(t);
    let calls = 0;
    const echo = (row: object) => (calls++, row);
    t.strictSame((await safeMap(table(), echo, {checkpoint})).values, ROWS);
    t.strictSame((await safeMap(table(), echo, {checkpoint})).values, ROWS);
    t.strictSame((await safeMap(Frame.from(table()), echo, {checkpoint})).values, ROWS);
    t.equal(calls, 3);
  });

  t.test(`${library}: a run with no checkpoint resumes on the same table`, async (t) => {
    const source = table();
    let calls = 0;
    const failOnce = (row: object) => {
      if (++calls === 3) throw new Error('down');
      return row;
    };
    await t.rejects(safeMap(source, failOnce), {message: 'down'});
    t.strictSame((await safeMap(source, failOnce)).values, ROWS);
    t.equal(calls, 4);
  });

  t.test(`${library}: what does not take a table points to Frame.from`, async (t) => {
    const remedy = {message: /Frame\.from\(table\)/};
    t.throws(() => new Frame(table()), remedy);
    t.throws(() => new Series(table()), remedy);
    t.throws(() => new Frame({column: table()}), remedy);
    t.throws(() => Frame.from([table()]), remedy);
    await t.rejects(safeApply(table() as never, String), remedy);
  });
}

t.test('Arquero: filtered, ordered and grouped tables', async (t) => {
  const table = aq.table({n: [3, 1, 4, 2], side: ['a', 'b', 'b', undefined]});
  const view = table.filter('d.n > 1').orderby(aq.desc('n'));
  const expected = new Frame({n: [4, 3, 2], side: ['b', 'a', null]});
  t.strictSame(Frame.from(view), expected);
  t.strictSame(Frame.from(view.groupby('side')), expected);
  t.strictSame(Frame.from(view.select('side', 'n')).columns, ['side', 'n']);
});

t.test('Arrow: nested cells are plain data that a file checkpoint takes', async (t) => {
  const pair = new arrow.Struct([field('key', new arrow.Utf8()), field('value', new arrow.Int32())]);
  const cells = {
    list: [[BIG, null], null],
    struct: [{toJSON: 1, tags: ['a']}, null],
    map: [new Map([['size', 1]]), null],
    bytes: [new Uint8Array([1, 2]), null],
  };
  const table = new arrow.Table({
    list: arrow.vectorFromArray(cells.list, new arrow.List(field('item', new arrow.Int64()))),
    struct: arrow.vectorFromArray(
      cells.struct,
      new arrow.Struct([
        field('toJSON', new arrow.Int32()),
        field('tags', new arrow.List(field('item', new arrow.Utf8()))),
      ]),
    ),
    map: arrow.vectorFromArray(cells.map, new arrow.Map_(field('entries', pair) as never)),
    bytes: arrow.vectorFromArray(cells.bytes, new arrow.Binary()),
  });
  const expected = new Frame(cells);
  t.strictSame(Frame.from(table), expected);
  t.strictSame(Frame.from(arrow.tableFromIPC(Buffer.from(arrow.tableToIPC(table)))), expected);
  t.strictSame(Frame.from(table.toArray()), expected, 'row proxies');
  t.strictSame(Frame.from(aq.table({struct: table.getChild('struct')!})).toColumns(), {struct: cells.struct});
  const checkpoint = scratchPath(t);
  let calls = 0;
  const echo = (row: object) => (calls++, row);
  await safeMap(table, echo, {checkpoint});
  t.strictSame((await safeMap(table, echo, {checkpoint})).values, expected.toRows());
  t.equal(calls, 2);
});

t.test('Arrow: decimals keep their point and digits, and dates are milliseconds', async (t) => {
  const data = new Uint32Array(new BigInt64Array([12345n, 0n, -5n, -1n, BIG, 0n]).buffer);
  const prices = arrow.makeVector(arrow.makeData({type: new arrow.Decimal(2, 30, 128), length: 3, data}));
  const expected = ['123.45', '-0.05', '46116860184273879.05'];
  t.strictSame(Series.from(prices).values, expected);
  t.strictSame(Frame.from(new arrow.Table({prices}).toArray()).toColumns(), {prices: expected});
  t.strictSame(Series.from(arrow.vectorFromArray([new Date(5), null])).values, [5, null]);
});

t.test('Arrow: vectors, batches, slices, single rows and repeated names', async (t) => {
  const table = toArrow(COLUMNS);
  t.strictSame(Series.from(table.getChild('id')!), new Series(COLUMNS.id));
  t.strictSame(Series.from(arrow.vectorFromArray(new Series(COLUMNS.id).toArray())).values, COLUMNS.id);
  t.strictSame(Frame.from(table.batches[0]).toRows(), ROWS);
  t.strictSame(Frame.from(table.concat(table).slice(2, 4)).toRows(), [ROWS[2], ROWS[0]]);
  t.strictSame(Series.from(table.get(0)!), new Series(['Oslo', 1.5, BIG], {index: ['city', 'width', 'id']}));
  t.throws(() => Frame.from(table.batches), {message: /Row 0 is a whole table/});
  t.throws(() => Series.from(table.selectAt([0, 0])), {message: /city appears twice/});
});

t.test('polars: series keep their names, and nested cells are plain', async (t) => {
  const series = pl.Series('id', COLUMNS.id);
  t.strictSame(Series.from(series), new Series(COLUMNS.id, {name: 'id'}));
  t.strictSame(new Series(series), Series.from(series));
  t.equal((await safeMap(series, String)).name, 'id');
  t.strictSame(pl.Series('id', Series.from(series).toArray()).toArray(), COLUMNS.id);
  const columns = {list: [[1, null], null], struct: [{tags: ['a']}, {tags: ['b']}], day: [new Date(5), null]};
  const saved = await safeMap(pl.DataFrame(columns), (row) => row, {checkpoint: scratchPath(t)});
  t.strictSame(saved.values, new Frame(columns).toRows());
  t.throws(() => Frame.from(pl.DataFrame(COLUMNS).lazy() as never), {message: /collect\(\)/});
});

t.test('polars: an Int64 is never rounded', async (t) => {
  const frame = pl.readCSV(Buffer.from(`id,city\n${BIG},a\n${-BIG},b\n,c\n7,d\n`));
  const ids = [BIG, -BIG, null, 7];
  t.strictSame(Frame.from(frame).column('id').values, ids);
  t.strictSame(Frame.from(frame.select(pl.col('id').implode())).toRows(), [{id: ids}]);
  const structs = frame.select(pl.struct([pl.col('id'), pl.col('city')]).alias('both')).getColumn('both');
  t.strictSame(Frame.from(structs).toColumns(), {id: ids, city: ['a', 'b', 'c', 'd']});
  const mixed = frame
    .head(1)
    .withColumns(pl.col('city').cast(pl.Categorical), pl.Series('day', [new Date(5)]))
    .select(
      pl
        .struct([pl.col('id'), pl.col('city'), pl.col('day')])
        .implode()
        .alias('all'),
    );
  t.strictSame(Frame.from(mixed).toRows(), [{all: [{id: BIG, city: 'a', day: new Date(5)}]}]);
  const back = pl
    .Series(
      'id',
      ids.map((id) => id?.toString() ?? null),
    )
    .cast(pl.Int64);
  t.strictSame(Series.from(back).values, ids);
});

t.test('Danfo: labels and names, there and back', async (t) => {
  const index = ['x', 'y', 'z'];
  const table = new danfo.DataFrame(COLUMNS, {index, dtypes});
  const frame = Frame.from(table);
  t.strictSame(frame, new Frame(COLUMNS, {index}));
  t.strictSame((await safeMap(table, (row) => row.city)).index, index);
  t.strictSame(Frame.from(new danfo.DataFrame(frame.toColumns(), {index: [...frame.index], dtypes})), frame);
  t.strictSame(Frame.from(table.iloc({rows: [2, 0]})).index, ['z', 'x']);

  const series = Series.from(table.column('city'));
  t.strictSame(series, new Series(COLUMNS.city, {index, name: 'city'}));
  t.strictSame(Series.from(new danfo.Series(series.toArray(), {index: [...series.index], columns: ['city']})), series);
  t.strictSame(Series.from(new danfo.Series([1, NaN])), new Series([1, NaN]));
  t.strictSame(new Frame({city: table.column('city')} as never), new Frame({city: COLUMNS.city}, {index}));
});

t.test('Danfo: its apply goes by row unless told, and safeApply by column', async (t) => {
  const table = new danfo.DataFrame({a: [1, 2], b: [10, 20]});
  const add = (cells: number[]) => cells[0] + cells[1];
  const frame = new Frame({a: [1, 2], b: [10, 20]});
  t.strictSame(table.apply(add).values, [11, 22]);
  t.strictSame((await safeApply(frame, add, {raw: true})).values, [3, 30]);
  for (const axis of [0, 1] as const)
    t.strictSame((await safeApply(frame, add, {axis, raw: true})).values, table.apply(add, {axis}).values);
});

t.test('a series is a value a row to Frame.from, and a column inside an object', async (t) => {
  for (const series of [arrow.vectorFromArray([1, 2]), pl.Series('n', [1, 2]), new danfo.Series([1, 2])]) {
    t.throws(() => Frame.from(series), {message: /new Frame\(\{name: values\}\)/});
    t.strictSame(new Frame({n: series} as never), new Frame({n: [1, 2]}));
  }
});
