import t from 'tap';
import {readRows} from '../../source/files/index.js';
import {CHUNK, read, refuses, save} from './files.js';
import {readWithGuesses} from './warned.js';

const json = (text: string): string => save(text, 'a.json');

t.test('plain values go in the column `value`', async (t) => {
  const rows = [{value: 'a, "b"]'}, {value: 7}, {value: null}, {value: true}, {value: ''}];
  const text = JSON.stringify(rows.map(({value}) => value));
  for (const name of ['a.json', 'a']) t.strictSame(await readWithGuesses(save(text, name)), {rows, guesses: []}, name);
  t.strictSame(await read(save('"a"\n"b"\n', 'a.jsonl')), [{value: 'a'}, {value: 'b'}]);
  t.equal((await read(save(JSON.stringify(Array(30_000).fill('a, b')), 'a'))).length, 30_000);
  await refuses(t, json('["a",\n{"b":1}]'), /line 2: each row must be a plain value/);
  await refuses(t, json('```json\n[1]\n```'), /found .```json.\. Remove/);
  await refuses(t, json('[[1,2]]'), /each row must be an object/);
});

t.test('an object around one array gives its rows', async (t) => {
  const rows = [{a: '}]'}, {a: [1]}];
  t.strictSame(await readWithGuesses(json(JSON.stringify({items: rows}))), {rows, guesses: []});
  t.strictSame(await read(json('{"prompts": ["x"]}')), [{value: 'x'}]);
  t.strictSame(await read(json('{"items": [], "errors": []}')), []);
  const wrappers = [
    {note: `"[${'p'.repeat(CHUNK)}`, items: rows, next: null},
    {names: ['a'], items: rows, errors: []},
    {schema: {fields: [{name: 'a'}]}, items: rows},
    {result: {items: rows}},
  ];
  for (const wrapper of wrappers) {
    for (const indent of [0, 2]) {
      const result = await readWithGuesses(json(JSON.stringify(wrapper, null, indent)));
      t.strictSame(result.rows, rows);
      t.match(result.guesses, {length: 1, 0: /from the array .items./});
    }
  }
});

t.test('an object that does not show its rows is refused', async (t) => {
  await refuses(t, json('{"train":[{"a":1}],\n"test":[{"a":2}]}'), /line 2: .*several arrays.*train.*test/);
  await refuses(t, json('{"a":{"0":1},"b":{"0":2}}'), /the object holds none/);
  await refuses(t, json('{"items":[{"a":1}]'), /cut short/);
  await refuses(t, json('{"items":[{"a":1}] "b":2}'), /not valid JSON/);
  await refuses(t, json('{\n"items":[{"a":1}]}\n{}'), /line 3: there is more text/);
  await refuses(t, json('{\n"items":[\n{"a":1},\n{"a":}]}'), /line 4: the row is not valid JSON/);
});

t.test('JSON Lines may be named .json, even if each holds an array', async (t) => {
  const rows = [{messages: [{role: 'user'}]}, {messages: []}];
  t.strictSame(await readWithGuesses(json(rows.map((row) => JSON.stringify(row)).join('\r\n'))), {rows, guesses: []});
});

t.test('JSON Lines with old Mac line ends are refused by that name', async (t) => {
  await refuses(t, save('{"a":1}\r{"a":2}\r', 'a.jsonl'), /carriage returns/);
});

t.test('one line with no extension stays one row, and says what else it could be', async (t) => {
  const result = await readWithGuesses(save('{"items":[{"a":1}]}', 'a'));
  t.strictSame(result.rows, [{items: [{a: 1}]}]);
  t.match(result.guesses, [/--format json\)/]);
});

t.test('a guess is said once, however often the rows are read', async (t) => {
  const warnings = t.capture(process, 'emitWarning');
  const rows = readRows(json('{"count":1,"items":[{"a":1}]}'));
  for (let round = 0; round < 2; round++) for await (const row of rows) t.strictSame(row, {a: 1});
  t.equal(warnings().length, 1);
});

t.test("Python's NaN is null, and its Infinity is a number", async (t) => {
  const row = '{"a": NaN, "b": [Infinity,-Infinity], "NaN": "\\" NaN", "id": 12345678901234567890}';
  const rows = [{a: null, b: [Infinity, -Infinity], NaN: '" NaN', id: 12345678901234567890n}];
  t.strictSame(await read(save(row, 'a.jsonl')), rows);
  t.strictSame(await read(json(`{"mean": NaN, "rows": [${row}]}`)), rows);
  await refuses(t, json('[{"a": 1Infinity}]'), /not valid JSON/);
});
