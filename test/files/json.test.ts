import {existsSync, readdirSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {readRows} from '../../source/files/index.js';
import {CHUNK, newFolder, read, refuses, save} from './files.js';

t.test('JSON Lines split on line feeds only', async (t) => {
  const text = '\uFEFF{"a":"x\u2028y\u0085z"}\r\n\n{"a":\r2}';
  for (const name of ['a.jsonl', 'a.NDJSON', 'a.txt'])
    t.strictSame(await read(save(text, name)), [{a: 'x\u2028y\u0085z'}, {a: 2}], name);
});

t.test('an empty file or array has no rows', async (t) => {
  t.strictSame(await read(save('', 'a.jsonl')), []);
  t.strictSame(await read(save(' [\n] ', 'a.json')), []);
});

t.test('large integers keep their digits', async (t) => {
  const row =
    '{"id":-12345678901234567890,"safe":9007199254740991,"text":"\\"12345678901234567890","x":0.12345678901234567}';
  const rows = [
    {
      id: -12345678901234567890n,
      safe: 9007199254740991,
      text: '"12345678901234567890',
      x: Number('0.12345678901234567'),
    },
  ];
  t.strictSame(await read(save(row, 'a.jsonl')), rows);
  t.strictSame(await read(save(`[${row}]`, 'a.json')), rows);
});

t.test('a read may end anywhere in a row', async (t) => {
  const row = {a: ['\\"],']};
  const text = JSON.stringify(row);
  for (let cut = 0; cut <= text.length + 2; cut++) {
    // With a mark, pieces are cut at the very byte.
    const first = `{"p":"${'p'.repeat(CHUNK - cut - 13)}"}`;
    t.strictSame((await read(save(`\uFEFF[${first},${text}]`, 'a.json'))).slice(1), [row]);
    t.strictSame((await read(save(`\uFEFF${first}\r\n${text}\r\n`, 'a.jsonl'))).slice(1), [row]);
  }
});

t.test('broken JSON is refused with its line', async (t) => {
  await refuses(t, save('{"a":1}\n\n{"a":\n', 'a.jsonl'), /line 3: the row is not valid JSON/);
  await refuses(t, save('{"a":1}\n7\n', 'a.jsonl'), /line 2: each row must be an object/);
  await refuses(t, save('[{"a":1},\n{"a":2}', 'a.json'), /line 2: the array is not closed/);
  await refuses(t, save('[{"a":1},\n]', 'a.json'), /line 2: .*comma too many/);
  await refuses(t, save('[{"a":1}]\n[]', 'a.json'), /line 2: there is more text/);
  const lines = save('{"a":1}\n', 'a.json');
  t.strictSame(await read(lines), [{a: 1}]);
  t.strictSame(await read(lines, {format: 'jsonl'}), [{a: 1}]);
  const array = save('[{"a":1}]\n', 'a.jsonl');
  await refuses(t, array, /line 1: .*--format json\)/);
  t.strictSame(await read(array, {format: 'json'}), [{a: 1}]);
});

t.test('a row past the size is refused before the rest is read', async (t) => {
  // The bad byte at the end would be reported, if the reader got that far.
  const endless = (start: string, length: number): Buffer =>
    Buffer.from(`${start}{"a":"${'x'.repeat(length)}\x81`, 'latin1');
  await refuses(t, save(endless('{}\n', 3 * CHUNK), 'a.jsonl'), /line 2: .*--max-row-size/, {maxRowSize: 1000});
  await refuses(t, save(endless('[{},\n', 3 * CHUNK), 'a.json'), /line 2: .*--max-row-size/, {maxRowSize: 1000});
});

t.test('a path that is no file is named', async (t) => {
  await refuses(t, join(newFolder(), 'gone.jsonl'), /gone\.jsonl: there is no such file/);
  await refuses(t, newFolder(), /it is a folder/);
});

t.test('each iteration opens the file anew, and closes it', {skip: !existsSync('/proc/self/fd')}, async (t) => {
  const countOpen = (): number => readdirSync('/proc/self/fd').length;
  const before = countOpen();
  const row = `{"a":"${'x'.repeat(999)}"}`;
  const files = {
    'a.jsonl': `{"a":"first"}\n${`${row}\n`.repeat(200)}`,
    'a.json': `[{"a":"first"}${`,${row}`.repeat(200)}]`,
    'a.csv': `a\nfirst\n${`${'x'.repeat(999)}\n`.repeat(200)}`,
  };
  for (const [name, text] of Object.entries(files)) {
    const rows = readRows(save(text, name));
    for (let round = 0; round < 2; round++) {
      for await (const first of rows) {
        t.strictSame([first, countOpen()], [{a: 'first'}, before + 1]);
        break;
      }
      t.equal(countOpen(), before, `${name} after break`);
    }
  }
  await refuses(t, save('{', 'a.jsonl'), /not valid JSON/);
  t.equal(countOpen(), before, 'after a refusal');
});
