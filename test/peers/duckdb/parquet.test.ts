// Parquet both ways against DuckDB.
import {readFileSync} from 'node:fs';
import {join} from 'node:path';
import {DuckDBInstance} from '@duckdb/node-api';
import t from 'tap';
import {writeRows} from '../../../source/files/index.js';
import {project} from '../../cli/command.js';
import {newFolder, read} from '../../files/files.js';

t.setTimeout(300_000);

const database = await DuckDBInstance.create(':memory:', {autoinstall_known_extensions: 'false'});
const connection = await database.connect();
const query = async (sql: string) => (await connection.runAndReadAll(sql)).getRowObjectsJson();
const typesOf = async (path: string) =>
  Object.fromEntries((await query(`describe from '${path}'`)).map((row) => [row.column_name, row.column_type]));

const COLUMNS: Record<string, [sql: string, value: unknown]> = {
  text: [`'00501 東京'`, '00501 東京'],
  nothing: ['null::varchar', null],
  flag: ['true', true],
  tiny: ['(-7)::tinyint', -7],
  whole: ['7::integer', 7],
  unsigned: ['4294967295::uinteger', 4294967295],
  long: ['9007199254740993::bigint', 9007199254740993n],
  ulong: ['18446744073709551615::ubigint', 18446744073709551615n],
  single: ['1.5::float', 1.5],
  float: ['2::double', 2],
  nan: [`'nan'::double`, NaN],
  price: ['(-12.30)::decimal(9,2)', -12.3],
  exact: [`'-12345678901234567890.0123456789'::decimal(38,10)`, '-12345678901234567890.0123456789'],
  day: [`date '1969-12-31'`, new Date('1969-12-31')],
  never: [`'infinity'::date`, 'infinity'],
  wall: [`timestamp '1969-02-28 13:45:10.123456'`, new Date('1969-02-28T13:45:10.123Z')],
  nanos: [`'2024-02-29 13:45:10.123456789'::timestamp_ns`, new Date('2024-02-29T13:45:10.123Z')],
  zoned: [`timestamptz '2024-02-29 13:45:10+02'`, new Date('2024-02-29T11:45:10Z')],
  clock: [`time '13:45:10.5'`, '13:45:10.5'],
  id: [`uuid '123e4567-e89b-12d3-a456-426614174000'`, '123e4567-e89b-12d3-a456-426614174000'],
  bytes: [`'\\x00\\xFF'::blob`, Buffer.from([0, 255])],
  list: ['[[1::bigint, null], [], null]', [[1, null], [], null]],
  struct: [`{a: 'x', b: [{c: date '2024-02-29'}]}`, {a: 'x', b: [{c: new Date('2024-02-29')}]}],
};
const SELECT = `select ${Object.entries(COLUMNS).map(([name, [sql]]) => `if(range % 3 = 1, null, ${sql}) as "${name}"`)}`;
const rowAt = (at: number) =>
  Object.fromEntries(Object.entries(COLUMNS).map(([name, [, value]]) => [name, at % 3 === 1 ? null : value]));

await t.test('what DuckDB writes is read with its types', async (t) => {
  for (const codec of ['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])
    for (const version of ['v1', 'v2']) {
      const path = join(newFolder(), 'in.parquet');
      await query(
        `copy (${SELECT}, range as n, 'row ' || range as name from range(5000)) to '${path}' (compression ${codec}, parquet_version ${version}, row_group_size 2048)`,
      );
      const rows = await read(path);
      const places = [0, 1, 2047, 2048, 4999];
      t.strictSame(
        [rows.length, ...places.map((n) => rows[n])],
        [5000, ...places.map((n) => ({...rowAt(n), n, name: `row ${n}`}))],
        `${codec} ${version}`,
      );
    }
  const path = join(newFolder(), 'in.parquet');
  await query(
    `copy (select map {'k': 1.5} as map, '{"id":12345678901234567890}'::json as json, interval '1 month 2 days 3 seconds' as span, 'a'::enum('a') as choice) to '${path}'`,
  );
  t.strictSame(await read(path), [{map: {k: 1.5}, json: {id: 12345678901234567890n}, span: 'P1M2DT3S', choice: 'a'}]);
});

await t.test('DuckDB reads what is written', async (t) => {
  const path = join(newFolder(), 'out.parquet');
  const last = {
    n: 0.5,
    mixed: 'a',
    long: 2n ** 62n,
    huge: -(10n ** 30n),
    at: new Date(1500),
    tags: [{name: '東京'}, null],
  };
  await writeRows(path, [...Array.from({length: 30_000}, (_, n) => ({n, mixed: n})), last]);
  t.strictSame(await typesOf(path), {
    n: 'DOUBLE',
    mixed: 'JSON',
    long: 'BIGINT',
    huge: 'DECIMAL(38,0)',
    at: 'TIMESTAMP WITH TIME ZONE',
    tags: 'STRUCT("name" VARCHAR)[]',
  });
  t.strictSame(await query(`select * replace (epoch_ms("at") as "at") from '${path}' offset 29999`), [
    {n: 29_999, mixed: '29999', long: null, huge: null, at: null, tags: null},
    {...last, mixed: '"a"', long: String(last.long), huge: String(last.huge), at: '1500'},
  ]);
  await writeRows(path, []);
  t.strictSame(await query(`from '${path}'`), []);
});

await t.test("the command keeps the input's types and values", async (t) => {
  const {path, run} = project(t, {'job.mjs': 'export default (row) => ({added: row.whole});'});
  await query(`copy (${SELECT} from range(30)) to '${path('in.parquet')}'`);
  t.match(await run('run job.mjs in.parquet -o out.parquet --limit 20'), {code: 0});
  t.strictSame(await typesOf(path('out.parquet')), {...(await typesOf(path('in.parquet'))), added: 'BIGINT'});
  t.strictSame(
    await query(`select * exclude (added) from '${path('out.parquet')}'`),
    await query(`from '${path('in.parquet')}' limit 20`),
  );
  t.match(await run('run job.mjs in.parquet -o out.jsonl --limit 1'), {code: 0});
  t.match(JSON.parse(readFileSync(path('out.jsonl'), 'utf8')), {
    day: /^1969-12-31$/,
    wall: /^1969-02-28T13:45:10\.123456$/,
    bytes: 'AP8=',
  });
});
