import {utimesSync, writeFileSync} from 'node:fs';
import t from 'tap';
import {readRows, type ReadOptions} from '../../source/files/index.js';
import {CHUNK, read, refuses, save, table} from './files.js';
import {column} from './guesses.js';

const BODY = 'name,city,zip\nAnn,Oslo,00501\nBob,Rome,10001\n';
const PEOPLE = table(['name', 'city', 'zip'], ['Ann', 'Oslo', '00501'], ['Bob', 'Rome', '10001']);
const PAIRS = table(['Name', 'City'], ['Ann', 'Oslo'], ['Bob', 'Rome']);

t.test('a file as people save it gives the rows of a clean one', async (t) => {
  const forms = {
    clean: BODY,
    semicolons: BODY.replaceAll(',', ';'),
    tabs: BODY.replaceAll(',', '\t'),
    pipes: BODY.replaceAll(',', '|'),
    'spaces after commas': BODY.replaceAll(',', ', '),
    'a sep= line': `sep=:\r\n${BODY.replaceAll(',', ':')}`,
    CRLF: BODY.replaceAll('\n', '\r\n'),
    CR: BODY.replaceAll('\n', '\r'),
    'CR CR LF': BODY.replaceAll('\n', '\r\r\n'),
    'mixed line ends': BODY.replace('\n', '\r\n'),
    'no last line end': BODY.trimEnd(),
    'Ctrl-Z': `${BODY}\x1A`,
    'blank and empty rows': `\n,,\n${BODY.replace('Bob', '\n , ,\nBob')},,\n\n`,
    'empty columns at the end': BODY.replaceAll('\n', ',,\n'),
    'all quoted': BODY.replace(/\w+/g, '"$&"'),
    'all quoted, with semicolons': BODY.replace(/\w+/g, '"$&"').replaceAll(',', ';'),
    'spaces around names': BODY.replace('name,city', ' name ,city '),
    'a plain title': `Customers\n${BODY}`,
    'a padded title': `Customers,,\n,,\n${BODY}`,
    'a centred title': `,Customers,\n${BODY}`,
    'a title of several lines': `Customers\nAll regions\n# exported today\n${BODY}`,
    'a title with a line break': `"Customers\nof ours"\n${BODY}`,
    'a title with a comma': `Customers, all regions\n${BODY}`,
    'a title with a quoted comma': `"Customers, all regions",,\n${BODY}`,
    'a title with a comma, above semicolons': `Customers, all regions\n${BODY.replaceAll(',', ';')}`,
    'a title with a gap': `Customers\n\n${BODY}`,
    'notes with a gap': `Customers\nExported,2024-05-01\nBy,Cy\n\n${BODY}`,
  };
  for (const [form, text] of Object.entries(forms)) t.strictSame(await read(save(text)), PEOPLE, form);
  for (const name of ['ROWS.CSV', 'rows.txt', 'rows.TSV']) t.strictSame(await read(save(BODY, name)), PEOPLE, name);
});

t.test('cells are kept as they are', async (t) => {
  const cases: Array<[text: string, rows: object[], name?: string]> = [
    ['', []],
    ['\n\n', []],
    ['name,city\n', []],
    ['name', []],
    ['a,b\n"x\r\n\r\ny","say ""hi"", go"\n', [{a: 'x\r\n\r\ny', b: 'say "hi", go'}]],
    ['a,b\n5" nail, x \n', [{a: '5" nail', b: ' x '}]],
    ['a,b\nx\0,y\n', [{a: 'x\0', b: 'y'}]],
    [',a\n0,x\n', [{column_1: '0', a: 'x'}]],
    ['a,b,\n1,2,x\n3,4,\n', table(['a', 'b', 'column_3'], ['1', '2', 'x'], ['3', '4', ''])],
    ['__proto__,b\nx,y\n', table(['__proto__', 'b'], ['x', 'y'])],
    ['land,2023,2024\nx,1999,7\n', [{land: 'x', 2023: '1999', 2024: '7'}]],
    ['0,1\n5,6\n', [{0: '5', 1: '6'}]],
    ['a,"b\tc"\n1,"x\ty"\n', [{a: '1', 'b\tc': 'x\ty'}]],
    ['Name, City\nAnn,Oslo\nBob,Rome\n', PAIRS],
    ['Sales, 2024\n\nName,City\nAnn,Oslo\nBob,Rome\n', PAIRS],
    ['Customers by home town\nName,City\nAnn,Oslo\nBob,Rome\n', PAIRS],
    ['Customers,\nName,City\nAnn,Oslo\nBob,Rome\n', PAIRS],
    ['customers\n\nName,City\nAnn,Oslo\nBob,Rome\n', PAIRS],
    ['Contacts\n\nName,Note\nAnn,vip\nBob,\n', table(['Name', 'Note'], ['Ann', 'vip'], ['Bob', ''])],
    ['[],name\nx,y\n', [{'[]': 'x', name: 'y'}]],
    ['item;price\nA;1,5\nB;2,25\n', table(['item', 'price'], ['A', '1,5'], ['B', '2,25'])],
    ['item;price, net\nA;1,5\nB;2,25\n', table(['item', 'price, net'], ['A', '1,5'], ['B', '2,25'])],
    ['Prices, 2024\nitem;price\nA;1,5\nB;2,25\n', table(['item', 'price'], ['A', '1,5'], ['B', '2,25'])],
    ['zip\n00501\n\n10001\n', column('zip', '00501', '10001')],
    ['name\n\nAnn\nname\n', column('name', 'Ann', 'name')],
    ['Our zip codes\n\nzip\n00501\n10001\n', column('zip', '00501', '10001')],
    ['# Exported today\n# By Cy\nName\nAnn\n', column('Name', 'Ann')],
    ['# of items\n5\n6\n', column('# of items', '5', '6')],
    ['tags\na;b\nc\nd;e;f\n', column('tags', 'a;b', 'c', 'd;e;f')],
    ['tags\na\nb|c\nd\ne\n', column('tags', 'a', 'b|c', 'd', 'e')],
    ['name\n"Lee, Ann"\n"Ray, Bob"\n', column('name', 'Lee, Ann', 'Ray, Bob')],
    ['name\nLee, Ann\nRay, Bob\n', column('name', 'Lee, Ann', 'Ray, Bob'), 'rows.tsv'],
    ['name,\nAnn,\nBob,x\nCy,\nDi,\n', table(['name', 'column_2'], ['Ann', ''], ['Bob', 'x'], ['Cy', ''], ['Di', ''])],
  ];
  for (const [text, rows, name] of cases) t.strictSame(await read(save(text, name)), rows, JSON.stringify(text));
});

t.test('a broken or unclear file is refused, and the option named settles it', async (t) => {
  const cases: Array<[text: string, message: RegExp, options: ReadOptions, rows: object[]]> = [
    ['a,b\n1,2,3\n', /line 2: .*3 cells.*--ragged/, {ragged: true}, [{a: '1', b: '2', column_3: '3'}]],
    ['a,b\n1,"x\n2,y\n', /line 2: a quote.*--no-quotes/, {quotes: false}, table(['a', 'b'], ['1', '"x'], ['2', 'y'])],
    ['a,b\n1,"x\n2,"y"\n', /line 2: a quote/, {quotes: false}, table(['a', 'b'], ['1', '"x'], ['2', '"y"'])],
    [
      BODY + BODY,
      /line 4: the header is repeated.*--repeated-header/,
      {repeatedHeader: 'skip'},
      [...PEOPLE, ...PEOPLE],
    ],
    ['a,b\na,b\n', /line 2: .*'keep'/, {repeatedHeader: 'keep'}, [{a: 'a', b: 'b'}]],
    ['a,b;c\nx,y;z\n', /line 1: its separator is unclear.*--separator/, {separator: ';'}, [{'a,b': 'x,y', c: 'z'}]],
    ['Customers\nName,City\nAnn,Oslo\nBob,Rome\n', /line 1: .*title.*--header 2/, {header: 2}, PAIRS],
    ['Sales, 2024\nName,City\nAnn,Oslo\nBob,Rome\n', /line 1: .*title.*--header 2/, {header: 2}, PAIRS],
    ['Exported,today,\n' + BODY, /line 1: .*title.*--header 2/, {header: 2}, PEOPLE],
    ['Full name\n\nAnn\nBob\n', /line 1: .*title.*--header 1/, {header: 1}, column('Full name', 'Ann', 'Bob')],
    ['tags\na;b;c\nd;e;f\n', /line 1: .*--separator none/, {separator: 'none'}, column('tags', 'a;b;c', 'd;e;f')],
    [
      'Things you like\na|b\nb|c\n',
      /line 1: .*--separator none/,
      {separator: 'none'},
      column('Things you like', 'a|b', 'b|c'),
    ],
    [
      'prompt,\nHi,check\nBye,ok\n',
      /line 1: .*title.*--header 1\)\.$/,
      {header: 1},
      table(['prompt', 'column_2'], ['Hi', 'check'], ['Bye', 'ok']),
    ],
    [
      'Prompt,\nHi,check\nBye,ok\nSing,\n',
      /line 1: .*title/,
      {header: 1},
      table(['Prompt', 'column_2'], ['Hi', 'check'], ['Bye', 'ok'], ['Sing', '']),
    ],
    [
      'Address,\n1 Elm St,Troy\n2 Oak St,Rome\n',
      /line 1: .*title/,
      {header: 1},
      table(['Address', 'column_2'], ['1 Elm St', 'Troy'], ['2 Oak St', 'Rome']),
    ],
    ['{"a":1}\n{"a":2}\n', /looks like JSON.*--format jsonl/, {format: 'jsonl'}, [{a: 1}, {a: 2}]],
    ['<html>\n<p>\n', /a web page.*--format csv/, {format: 'csv'}, column('<html>', '<p>')],
    ['price\n1,5\n2,5\n', /line 1: .*--separator none/, {separator: 'none'}, column('price', '1,5', '2,5')],
  ];
  for (const [text, message, options, rows] of cases) {
    const path = save(text);
    await refuses(t, path, message);
    t.strictSame(await read(path, options), rows, JSON.stringify(text));
  }
  await refuses(t, save('id;name of the town\n1;Paris,TX\n2;Rome,GA\n3,x\n'), /line 4: .*ragged/, {ragged: false});
  await refuses(t, save('```csv\nname\nAnn\n```\n'), /line 1: .*title.*--header 2/);
  await refuses(t, save(BODY), /line 9: the file ends.*--header/, {header: 9});
  await refuses(t, save(BODY), /line 2: .*3 cells, and `columns` \(--columns\) has 1/, {columns: ['a']});
});

t.test('a file that changes while it is read gives no row of the change', async (t) => {
  const text = `id,name\n${'1,Ann\n'.repeat(CHUNK)}`;
  for (const changed of [text.slice(0, 2 * CHUNK + 1), 'id\n1\n', text.replaceAll('Ann', 'Bob')]) {
    const path = save(text);
    utimesSync(path, 0, 0);
    const names = new Set();
    const readAll = async () => {
      for await (const {name} of readRows(path)) {
        if (names.size === 0) writeFileSync(path, changed);
        names.add(name);
      }
    };
    await t.rejects(readAll, {code: 'INVALID_FILE', message: /changed while it was being read/});
    t.strictSame([...names], ['Ann']);
  }
});

t.test('a read may end anywhere in a row', async (t) => {
  const tail = '"é""\r\n😀",x\r\n';
  for (let cut = 0; cut <= Buffer.byteLength(tail); cut++) {
    const start = `sep=,\r\na,b\r\n${'p'.repeat(CHUNK - cut - 16)},q\r\n`;
    t.strictSame((await read(save(start + tail))).slice(1), [{a: 'é"\r\n😀', b: 'x'}]);
    if (cut % 5 === 1) await refuses(t, save(`${start + tail}x,y,z\r\n`), /line 6: .*ragged/);
  }
});

t.test('a row past the size is refused before the rest is read', async (t) => {
  // The bad byte at the end would be reported, if the reader got that far.
  for (const filler of ['x', ',', '"\n']) {
    const row = filler[0] + filler.at(-1)!.repeat(3 * CHUNK);
    const path = save(Buffer.from(`a,b\n1,2\n3,4\n${row}\x81\n`, 'latin1'));
    await refuses(t, path, /line 4: the row is larger than 1,000 .*--max-row-size/, {maxRowSize: 1000, separator: ','});
  }
  const path = save(`a\n${'é'.repeat(100)}\n`);
  await refuses(t, path, /line 2: the row is larger than 99 /, {maxRowSize: 99});
  t.strictSame(await read(path, {maxRowSize: 100}), [{a: 'é'.repeat(100)}]);
});
