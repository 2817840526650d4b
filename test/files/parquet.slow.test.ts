import {appendFileSync, readFileSync} from 'node:fs';
import {join} from 'node:path';
import {parquetMetadata} from 'hyparquet';
import {ByteWriter, ParquetWriter} from 'hyparquet-writer';
import fc from 'fast-check';
import t from 'tap';
import {readRows, writeRows} from '../../source/files/index.js';
import {newFolder, read, refuses, save} from './files.js';

async function written(rows: object[], columns?: string[]): Promise<string> {
  const path = join(newFolder(), 'rows.parquet');
  await writeRows(path, rows, {columns});
  return path;
}

const metadataOf = (path: string) => parquetMetadata(new Uint8Array(readFileSync(path)).buffer);

await t.test('values keep their types', async (t) => {
  const full = {
    text: '\uFEFF=00501 東京',
    whole: -7,
    float: NaN,
    long: 2n ** 63n - 1n,
    huge: -(10n ** 30n),
    flag: false,
    at: new Date('1969-07-20T20:17:40.123Z'),
    bytes: Buffer.from([0, 255]),
    nested: {tags: ['a', null], none: [], points: [{x: 1.5}, null, {x: null}], grid: [[1], [], null]},
    'a.b': 1,
    ['__proto__']: 'own',
  };
  const empty = Object.fromEntries(Object.keys(full).map((name) => [name, null]));
  t.strictSame(await read(await written([full, {}, full])), [full, empty, full]);
});

await t.test('the schema fits rows that come late', async (t) => {
  const rows: object[] = Array.from({length: 20_001}, (_, n) => ({n, gap: n, mixed: n, late: null}));
  rows.push({n: 0.5, gap: null, mixed: '7', late: true}, {n: 1, gap: 1, mixed: {id: 2n ** 70n}, late: false});
  const path = await written(rows);
  t.equal(metadataOf(path).row_groups.length, 3);
  t.strictSame(
    metadataOf(path)
      .schema.slice(1)
      .map((element) => element.converted_type ?? element.type),
    ['DOUBLE', 'INT64', 'JSON', 'BOOLEAN'],
  );
  t.strictSame((await read(path)).slice(-4), rows.slice(-4));
});

await t.test('what no one type holds is kept as JSON', async (t) => {
  const rows = [
    {number: 0.5, object: {}, odd: {'a.b': 1, constructor: 2}},
    {number: 2n ** 60n + 1n, object: {}, odd: null},
  ];
  t.strictSame(await read(await written(rows)), rows);
});

await t.test('no rows make a file that can be read', async (t) => {
  t.strictSame(await read(await written([], ['a'])), []);
  t.strictSame(await read(await written([])), []);
});

await t.test('it is known by its content', async (t) => {
  t.strictSame(await read(save(readFileSync(await written([{a: 1}])), 'part-0000')), [{a: 1}]);
});

await t.test('a file that cannot be read says why', async (t) => {
  const bytes = readFileSync(await written([{a: 1}]));
  await refuses(t, save(bytes.subarray(0, -9), 'a.parquet'), /cut short/);
  await refuses(t, save('', 'a.parquet'), /cut short/);
  await refuses(t, save('PARE....PARE', 'a.parquet'), /encrypted/);
  await refuses(t, save(Buffer.from(bytes).fill(255, 4, 30), 'a.parquet'), /damaged/);
});

await t.test('damaged bytes end in rows or a clear error', async (t) => {
  const rows = Array.from({length: 30}, (_, n) => ({n, kind: `k${n % 3}`, list: [n, null], flag: n % 2 === 0}));
  const whole = readFileSync(await written(rows));
  const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), {minLength: 1, maxLength: 3});
  const codes = new Set<unknown>();
  for (const some of fc.sample(edits, {seed: 15, numRuns: 200})) {
    const bytes = Buffer.from(whole);
    for (const [at, byte] of some) bytes[at] = byte;
    await read(save(bytes, 'a.parquet')).catch((error) => codes.add(error.code));
  }
  t.strictSame([...codes], ['INVALID_FILE']);
});

await t.test('a row group that unpacks too far is refused unread', async (t) => {
  const bytes = new ByteWriter();
  const schema = [{name: 'root', num_children: 1}, {name: 'a', type: 'INT32', repetition_type: 'REQUIRED'} as const];
  const writer = new ParquetWriter({writer: bytes, schema});
  await writer.write({columnData: [{name: 'a', data: [1]}]});
  writer.row_groups[0].columns[0].meta_data!.num_values = 2n ** 31n;
  await writer.finish();
  await refuses(t, save(Buffer.from(bytes.getBuffer()), 'a.parquet'), /unpacks to more than 1,000,000,000 bytes/);
});

await t.test('a file that changes while it is read is refused', async (t) => {
  const path = await written(Array.from({length: 20_001}, (_, n) => ({n})));
  const readAll = async (): Promise<void> => {
    for await (const {n} of readRows(path)) if (n === 0) appendFileSync(path, 'x');
  };
  await t.rejects(readAll, {code: 'INVALID_FILE', message: /changed while/});
});
