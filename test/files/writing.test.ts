import {linkSync, readdirSync, readFileSync} from 'node:fs';
import {dirname, join} from 'node:path';
import {isDeepStrictEqual} from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import {readRows, writeRows} from '../../source/files/index.js';
import {safeMap} from '../../source/index.js';
import {newFolder, read, refuses, save, table} from './files.js';

async function written(
  name: string,
  ...rest: [Parameters<typeof writeRows>[1], Parameters<typeof writeRows>[2]?]
): Promise<string> {
  const path = join(newFolder(), name);
  await writeRows(path, ...rest);
  return readFileSync(path, 'utf8');
}

t.test('each format keeps the order, and a late column', async (t) => {
  const rows = [{a: 1}, {b: 'x,y', a: 12345678901234567890n}];
  t.equal(await written('o.CSV', rows), 'a,b\n1,\n12345678901234567890,"x,y"\n');
  t.equal(await written('o.tsv', rows, {columns: ['b']}), 'b\ta\n\t1\n"x,y"\t12345678901234567890\n');
  t.equal(await written('o.jsonl', rows), '{"a":1}\n{"b":"x,y","a":12345678901234567890}\n');
  t.equal(await written('o.json', rows), '[\n{"a":1},\n{"b":"x,y","a":12345678901234567890}\n]\n');
  const many = Array.from({length: 300}, (_, a) => ({a: `${a}${'é'.repeat(300)}`}));
  t.equal(await written('o.csv', [...many, {late: 1}]), `a,late\n${many.map(({a}) => `${a},\n`).join('')},1\n`);
});

t.test('no rows, empty cells and other values', async (t) => {
  t.equal(await written('o.csv', []), '');
  t.equal(await written('o.csv', [], {columns: ['a', 'b']}), 'a,b\n');
  t.strictSame(JSON.parse(await written('o.json', [])), []);
  t.equal(await written('o.csv', [{a: null}, {a: 1}]), 'a\n""\n1\n');
  t.equal(
    await written('o.csv', [{a: new Date(0), b: Buffer.from('hi'), c: [1, 2], d: false}]),
    'a,b,c,d\n1970-01-01T00:00:00.000Z,aGk=,"[1,2]",false\n',
  );
});

t.test('formulas stay text, and numbers stay numbers', async (t) => {
  const formulas = ['=1+1', '+A1', '-2+3', '@SUM(A1)', ' =1', '\t=1', '\r=1'];
  const plain = ['-73.9', '+1', '-1e-7', '-5%', '-', 'a=b'];
  for (const name of ['o.csv', 'o.tsv']) {
    const path = join(newFolder(), name);
    await writeRows(
      path,
      [...formulas, ...plain, -73.9].map((cell) => ({'=name': cell})),
    );
    const cells = (await read(path)).map((row) => row["'=name"]);
    t.strictSame(cells, [...formulas.map((text) => `'${text}`), ...plain, '-73.9']);
  }
});

t.test('control characters are escaped in JSON and in messages', async (t) => {
  t.equal(await written('o.jsonl', [{a: '\x1B\x9B\u202E'}]), '{"a":"\\u001b\\u009b\\u202e"}\n');
  await refuses(t, save('\x1B[2J\x9B\n', 'a.jsonl'), /^\P{Cc}*not valid JSON\P{Cc}*$/u);
});

t.test('the file appears whole or not at all', async (t) => {
  const path = save('old');
  const state = (): unknown => [readdirSync(dirname(path)), readFileSync(path, 'utf8')];
  function* failing(): Generator<object> {
    yield {a: 'x'.repeat(200_000)};
    t.strictSame(state(), [['rows.csv'], 'old'], 'while writing');
    throw new Error('source failed');
  }
  await t.rejects(writeRows(path, failing()), {message: 'source failed'});
  await t.rejects(writeRows(path, [{a: 1}, [0, {}]]), {code: 'OUTPUT_FAILED', message: /row 1 must be an object/});
  t.strictSame(state(), [['rows.csv'], 'old']);
  await writeRows(path, [{a: 1}]);
  t.strictSame(state(), [['rows.csv'], 'a\n1\n']);
  await t.rejects(written('o.ods', []), {code: 'OUTPUT_FAILED', message: /extension/});
});

t.test('it never replaces its input or a checkpoint', async (t) => {
  const input = save('a\nx\n');
  const alias = join(dirname(input), 'alias.csv');
  linkSync(input, alias);
  for (const path of [input, alias]) await t.rejects(writeRows(path, readRows(input)), {message: /also the output/});
  t.strictSame(await read(input), [{a: 'x'}]);
  const checkpoint = join(newFolder(), 'job.jsonl');
  await safeMap([1], (value) => value, {checkpoint});
  const before = readFileSync(checkpoint);
  await t.rejects(writeRows(checkpoint, []), {code: 'OUTPUT_FAILED', message: /it is a checkpoint/});
  await refuses(t, checkpoint, /it is a checkpoint/);
  t.strictSame(readFileSync(checkpoint), before);
});

t.test('what is written reads back the same', async (t) => {
  const text = fc.string({unit: fc.constantFrom(...'ab1 ,;|\t"\'\r\n\\é😀\u2028'), maxLength: 6});
  const names = fc.uniqueArray(
    text.map((middle) => `n${middle}e`),
    {minLength: 1, maxLength: 3},
  );
  // A leading tab or CR would gain an apostrophe, and a row with nothing in it is skipped.
  const cell = text.map((value) => value.replace(/^[\t\r]+/, ''));
  const cells = fc.array(cell, {minLength: 3, maxLength: 3}).filter(([first]) => first.trim() !== '');
  const extension = fc.constantFrom('csv', 'tsv', 'csv', 'tsv', 'jsonl', 'json');
  const folder = newFolder();
  const property = fc.asyncProperty(names, fc.array(cells, {maxLength: 5}), extension, async (header, body, ending) => {
    const path = join(folder, `rows.${ending}`);
    const rows = table(header, ...body);
    await writeRows(path, rows);
    return isDeepStrictEqual(await read(path), rows);
  });
  await t.resolves(fc.assert(property, {seed: 5, numRuns: 50}));
});

t.test('an error in a cell keeps its message, and a promise is refused', async (t) => {
  t.equal(
    await written('a.jsonl', [{a: Object.assign(new RangeError('Far'), {status: 400})}]),
    '{"a":{"name":"RangeError","message":"Far","status":400}}\n',
  );
  for (const name of ['a.csv', 'a.jsonl'])
    await t.rejects(written(name, [{a: Promise.resolve(1)}]), {code: 'OUTPUT_FAILED', message: /row 0 .*a promise/});
});

t.test('tabs, line ends and quotes survive the wait for a late column', async (t) => {
  const long = 'é\t'.repeat(50_000);
  const rows = [{a: 'x\ty', b: '"q"'}, {b: 'one\ntwo\\n'}, {}, {a: long}, {c: '\\t'}];
  t.equal(await written('a.csv', rows), `a,b,c\n"x\ty","""q""",\n,"one\ntwo\\n",\n,,\n"${long}",,\n,,\\t\n`);
});
