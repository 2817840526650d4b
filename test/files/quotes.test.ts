import t from 'tap';
import {CHUNK, refuses, save, table} from './files.js';
import {column, gives} from './guesses.js';

const PLAIN = /plain text.*--quotes/;
const BACKSLASH = /backslash.*--no-quotes/;
const notes = (...cells: string[]): object[] => cells.map((note, place) => ({id: String(place + 1), note}));
const numbered = (separator: string, cells: string[]): string =>
  `id${separator}note\n${cells.map((cell, place) => `${place + 1}${separator}${cell}\n`).join('')}`;
const MANY = Array<string>(CHUNK / 4).fill('fine');

t.test('spaces and tabs around a quoted cell are dropped', async (t) => {
  const cells = [' "a, b"', '"c" ', '\t"d"\t', ' e ', ' "f" and g', ' "h\ni"'];
  await gives(t, numbered(',', cells), notes('a, b', 'c', 'd', ' e ', ' "f" and g', 'h\ni'), []);
  await gives(t, '"id", "note"\n1, "a"\n2, b\n', notes('a', 'b'), []);
});

t.test('backslash escapes are read where doubled quotes make no sense', async (t) => {
  const cells = [String.raw`"C:\\tmp\x"`, String.raw`"a \"b\", c"`, String.raw`"6\""`];
  await gives(t, numbered(',', cells), notes(String.raw`C:\tmp\x`, 'a "b", c', '6"'), [BACKSLASH]);
  await gives(t, numbered(',', [String.raw`a\, b`, 'c']), notes('a, b', 'c'), [BACKSLASH]);
  await gives(t, numbered(',', [...MANY, String.raw`"a \"b\""`]), notes(...MANY, 'a "b"'), [BACKSLASH]);
  await gives(t, numbered(',', ['"C:\\tmp\\"', '"a\\""b"']), notes('C:\\tmp\\', 'a\\"b'), []);
});

t.test('quotes among tabs are plain text if one is stray', async (t) => {
  for (const cells of [
    ['"Whole"', '"Yes" he said', 'ok'],
    ['"Never closed', 'ok'],
    ['"Opens here', 'ok', 'is 9"', 'ok'],
    [...MANY, '"Late', 'is 9"'],
    ['"Early', ...MANY, 'is 9"'],
  ])
    await gives(t, numbered('\t', cells), notes(...cells), [PLAIN], 'rows.tsv');
  await gives(t, numbered('\t', ['"a\tb"', '"c\nd ""e"""']), notes('a\tb', 'c\nd "e"'), [], 'rows.tsv');
  // The first cell has been given without its quotes by then.
  await refuses(t, save(numbered('\t', ['"a"', ...MANY, '"b" c']), 'rows.tsv'), /a quote is opened.*--no-quotes/);
});

t.test('two stray quotes do not merge rows', async (t) => {
  const cells = ['"Opens here', 'ok', 'is 9"'];
  await gives(t, numbered(',', cells), notes(...cells), [PLAIN]);
  await gives(t, numbered(',', cells), notes('Opens here\n2,ok\n3,is 9'), [], 'rows.csv', {quotes: true});
  await refuses(t, save(numbered(',', ['"a, b"', ...cells])), /line 3: a stray quote.*lines 3 to 5.*--quotes/);
  await gives(t, numbered(',', ['"Good, cheap', 'Bad, dim"']), notes('Good, cheap\n2,Bad, dim'), [/join lines 2 to 3/]);
  await gives(t, 'text\n"One\nTwo"\nSix\n', column('text', 'One\nTwo', 'Six'), [/join lines 2 to 3.*--no-quotes/]);
});

t.test('line breaks in quoted text give no warning', async (t) => {
  const cells = ['4 Elm St\nTroy, NY', 'def f(a,b):\n  return g(a,b)'];
  await gives(
    t,
    numbered(
      ',',
      cells.map((cell) => `"${cell}"`),
    ),
    notes(...cells),
    [],
  );
  await gives(
    t,
    'text,stars\n"Good, mostly\nBut slow",4\n',
    table(['text', 'stars'], ['Good, mostly\nBut slow', '4']),
    [],
  );
  await gives(t, 'text\n"One\nTwo"\n"Six, ten"\n', column('text', 'One\nTwo', 'Six, ten'), []);
});

t.test('in one column with many quoted cells, lines that may be rows get a warning', async (t) => {
  const fileOf = (...cells: string[]): string => `text\n"Yes, please"\nMaybe\n"No, thanks"\n${cells.join('\n')}\n`;
  const rowsOf = (...cells: string[]): object[] => column('text', 'Yes, please', 'Maybe', 'No, thanks', ...cells);
  for (const cell of ['Opens\nends', 'Opens, here\nplain\nends']) {
    await gives(t, fileOf(`"${cell}"`), rowsOf(cell), [/join lines 5 to [67].*--no-quotes/]);
    await gives(t, fileOf(...MANY, `"${cell}"`), rowsOf(...MANY, cell), [/join lines/]);
    await gives(t, fileOf(`"${cell}"`), rowsOf(cell), [], 'rows.csv', {quotes: true});
  }
  await gives(t, 'text\n"a"\n"b"\n"c\nd\ne"\n', column('text', 'a', 'b', 'c\nd\ne'), [/join lines 4 to 6/]);
  await gives(t, fileOf('Bare, comma', '"a\nb, c"'), rowsOf('Bare, comma', 'a\nb, c'), [/single column/, /join/]);

  for (const cells of [
    ['Dear Ann\n\nThank you'],
    ['4 Elm St\nTroy, NY'],
    ['if a:\n  stop()'],
    ['She said\n"no"'],
    ['a\nb', 'c\nd', 'e\nf\ng'],
  ])
    await gives(t, fileOf(...cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)), rowsOf(...cells), []);
});
