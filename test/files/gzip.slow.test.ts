import {gzipSync} from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import {readRows} from '../../source/files/index.js';
import {read, refuses, save} from './files.js';

const rows = Array.from({length: 5000}, (_, id) => ({id: String(id), city: 'Нижний Новгород'}));
const tableOf = (separator: string): string =>
  ['id', ...rows.map(({id}) => id)].map((id) => `${id}${separator}${id === 'id' ? 'city' : rows[0].city}\n`).join('');

t.test('any text format may be packed', async (t) => {
  const files = {
    'a.csv.gz': iconv.encode(tableOf(';'), 'windows-1251'),
    'a.TSV.GZ': Buffer.from(tableOf('\t'), 'utf16le'),
    'a.jsonl.gz': rows.map((row) => JSON.stringify(row)).join('\n'),
    'a.json.gz': JSON.stringify({rows}),
    'a.gz': JSON.stringify(rows),
    'a.csv': tableOf(','),
  };
  for (const [name, content] of Object.entries(files))
    t.ok(JSON.stringify(await read(save(gzipSync(content), name))) === JSON.stringify(rows), name);
});

t.test('packed files that were joined are one', async (t) => {
  t.strictSame(await read(save(Buffer.concat([gzipSync('{"a":1}\n'), gzipSync('{"a":2}\n')]), 'a.jsonl.gz')), [
    {a: 1},
    {a: 2},
  ]);
});

t.test('damage is named', async (t) => {
  const packed = gzipSync(tableOf(','));
  await refuses(t, save(packed.subarray(0, -20), 'a.csv.gz'), /gzip data is damaged or cut short/);
  await refuses(t, save(packed.fill(0, packed.length - 8, packed.length - 4), 'a.csv.gz'), /gzip data is damaged/);
});

t.test('one that unpacks too large is refused before its first row', async (t) => {
  // The size at the end of the file is only that of its last part.
  const path = save(Buffer.concat([gzipSync('{}\n'.repeat(100_000)), gzipSync('{}\n')]), 'a.jsonl.gz');
  await t.rejects(readRows(path, {maxUnpackedSize: 300_002})[Symbol.asyncIterator]().next(), {
    code: 'INVALID_FILE',
    message: /more than 300,002 bytes.*--max-unpacked-size/,
  });
  t.equal((await read(path, {maxUnpackedSize: 300_003})).length, 100_001);
});
