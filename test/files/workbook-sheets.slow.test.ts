import {appendFileSync} from 'node:fs';
import t from 'tap';
import {readRows, type ReadOptions} from '../../source/files/index.js';
import {read, refuses, save} from './files.js';
import {partsOf, rowsOf, saveBook, zipOf} from './workbooks.js';

const sheet = (name: string, state = 'visible') => ({name, state, rows: rowsOf(['id', 'from'], ['1', name])});

process.removeAllListeners('warning');

async function warningsOf(path: string, options?: ReadOptions): Promise<string[]> {
  const warnings: string[] = [];
  const listen = ({message}: Error): number => warnings.push(message);
  process.on('warning', listen);
  await read(path, options);
  await new Promise(setImmediate);
  process.off('warning', listen);
  return warnings;
}

await t.test('the first sheet that shows and has data is read', async (t) => {
  const path = await saveBook({sheets: [sheet('Old', 'hidden'), {name: 'Blank', rows: ''}, sheet('May'), sheet('1')]});
  t.match(await warningsOf(path), {length: 1, 0: /'May' was read, and there is also data in '1'.*--sheet/});
  t.strictSame(await warningsOf(path, {sheet: 'May'}), []);
  for (const [wanted, from] of [
    [undefined, 'May'],
    [' may', 'May'],
    ['Old', 'Old'],
    ['1', '1'],
    [2, 'May'],
    ['2', 'May'],
  ] as const)
    t.strictSame(await read(path, {sheet: wanted}), [{id: '1', from}]);
  await refuses(t, path, /no sheet 'June'. It has: 'Old' \(hidden\), 'Blank', 'May', '1'/, {sheet: 'June'});
  await refuses(t, await saveBook({sheets: [sheet('Old', 'veryHidden')]}), /only hidden sheets/);
  await refuses(t, save('a\n1\n'), /only a workbook has sheets/, {sheet: 1});
});

await t.test('the same table gives the same rows as in CSV and JSON', async (t) => {
  const cells = [
    ['Sales in May', '', ''],
    ['', '', ''],
    ['name', 'zip', 'note'],
    ['Zoë', '00501', ''],
    ['Li', '10001', 'late'],
  ];
  const rows = [
    {name: 'Zoë', zip: '00501', note: ''},
    {name: 'Li', zip: '10001', note: 'late'},
  ];
  t.strictSame(await read(await saveBook({sheets: [{rows: rowsOf(...cells)}]})), rows);
  t.strictSame(await read(save(cells.join('\r\n'))), rows);
  t.strictSame(await read(save(JSON.stringify(rows), 'rows.json')), rows);
});

await t.test('a table may start away from the corner', async (t) => {
  const rows = rowsOf([], ['', '', 'id', 'name'], ['', '', '1', 'Ada']);
  t.strictSame(await read(await saveBook({sheets: [{rows}]})), [{id: '1', name: 'Ada'}]);
  const late = rowsOf(['', 'id', 'name']) + rowsOf(['', '1', 'Ada']).repeat(2000) + rowsOf(['late', '2', 'Bo']);
  t.strictSame((await read(await saveBook({sheets: [{rows: late}]}))).at(-1), {column_1: 'late', id: '2', name: 'Bo'});
});

await t.test('a formula with no saved value is told of', async (t) => {
  const rows = `${rowsOf(['a', 'b'])}<row><c><v>1</v></c><c><f>A2</f><v/></c></row>`;
  t.match(await warningsOf(await saveBook({sheets: [{rows}]})), {length: 1, 0: /no saved value, the first in B2/});
});

await t.test('a file that cannot be read says why', async (t) => {
  const bytes = await zipOf(partsOf({sheets: [sheet('May')]}));
  const compound = Buffer.from('D0CF11E0A1B11AE1', 'hex');
  const cases: Array<[Buffer, RegExp]> = [
    [bytes.subarray(0, -30), /damaged or cut short/],
    [Buffer.alloc(0), /it is empty/],
    [Buffer.from(bytes.toString('latin1').replace('<t>May', '<t>Mby'), 'latin1'), /checksum/],
    [await zipOf({mimetype: '', 'content.xml': ''}), /\.ods/],
    [await zipOf({'rows.csv': 'a'}), /zip archive.*Unpack/],
    [Buffer.concat([compound, Buffer.from('Workbook', 'utf16le')]), /\(\.xls\)/],
    [Buffer.concat([compound, Buffer.from('EncryptedPackage', 'utf16le')]), /encrypted with a password/],
  ];
  for (const [content, message] of cases) await refuses(t, save(content, 'book.xlsx'), message);
});

await t.test('sizes are limited', async (t) => {
  const path = await saveBook({sheets: [{rows: rowsOf(['a'], ['x'.repeat(5000)])}]});
  await refuses(t, path, /unpacks.*maxUnpackedSize/, {maxUnpackedSize: 5000});
  await refuses(t, path, /line 2: the row is larger/, {maxRowSize: 100});
  const strings = await saveBook({sheets: [sheet('May')], strings: [`<t>${'x'.repeat(2e6)}</t>`]});
  await refuses(t, strings, /held in memory/, {maxUnpackedSize: 4e6});
});

await t.test('a file that changes while it is read is refused', async (t) => {
  const path = await saveBook({sheets: [{rows: rowsOf(['n', 'm']) + rowsOf(['1', '2']).repeat(20_000)}]});
  const readAll = async (): Promise<void> => {
    for await (const {n} of readRows(path)) appendFileSync(path, String(n));
  };
  await t.rejects(readAll, {code: 'INVALID_FILE', message: /changed while/});
});
