import {readdirSync, readFileSync} from 'node:fs';
import {dirname, join} from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import {writeRows} from '../../source/files/index.js';
import {newFolder, read, save} from './files.js';

async function bothWays(rows: object[]): Promise<object[]> {
  const path = join(newFolder(), 'out.xlsx');
  await writeRows(path, rows);
  return read(path, {header: 1});
}

await t.test('any text comes back exact', async (t) => {
  const units = fc.constantFrom(...'_x000D_ _x005F <&> \r \n \t \0 \uD800 \uFFFF 😀 漢 = ]]>'.split(' '), ' ');
  const random = fc.sample(fc.string({unit: units}), {seed: 15, numRuns: 500});
  const texts = ['+1 212 555 0100', '- bullet', '=1+1', '00501', 'x'.repeat(32_767), ...random];
  const rows = texts.map((text, id) => ({id: String(id), text}));
  t.strictSame(await bothWays(rows), rows);
});

await t.test('other values lose nothing, and columns may come late', async (t) => {
  const at = new Date('2024-02-29T13:45:10.123Z');
  const cases = [
    [0.1, '0.1'],
    [123456789012345, '123456789012345'],
    [2n ** 64n, '18446744073709551616'],
    [NaN, 'NaN'],
    [true, 'TRUE'],
    [null, ''],
    [at, '2024-02-29T13:45:10.123'],
    [new Date('1850-01-01'), '1850-01-01T00:00:00.000Z'],
    [{a: [1]}, '{"a":[1]}'],
  ];
  t.strictSame(await bothWays([{id: 1}, ...cases.map(([value]) => ({value, id: 2}))]), [
    {id: '1', value: ''},
    ...cases.map(([, value]) => ({id: '2', value})),
  ]);
  t.strictSame(await bothWays([]), []);
});

await t.test('what does not fit is refused, and the old file stays', async (t) => {
  const path = save('old', 'out.xlsx');
  const wide = Object.fromEntries(Array.from({length: 16_385}, (_, n) => [`c${n}`, 1]));
  const cases: Array<[object[], RegExp]> = [
    [[{a: 1}, {a: 'x'.repeat(32_768)}], /xlsx: row 1 has 32,768 characters in the column 'a'/],
    [[wide], /at most 16,384 columns/],
  ];
  for (const [rows, message] of cases) await t.rejects(writeRows(path, rows), {code: 'OUTPUT_FAILED', message});
  t.equal(readFileSync(path, 'utf8'), 'old');
  t.strictSame(readdirSync(dirname(path)), ['out.xlsx']);
});
