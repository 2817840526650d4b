import t from 'tap';
import {refuses, save, table} from './files.js';
import {column, gives} from './guesses.js';

const AS_DATA = /read as data.*--header \d/;
const join = (rows: string[][], separator = ','): string => rows.map((cells) => `${cells.join(separator)}\n`).join('');
const split = (text: string): string[][] => text.split('\n').map((line) => line.split(','));
const unnamed = (rows: string[][]): object[] =>
  table(
    rows[0].map((_, place) => `column_${place + 1}`),
    ...rows,
  );

t.test('a first row like those under it is data', async (t) => {
  for (const text of [
    'Ann,1\nBob,2',
    'a@x.org\nb@x.org',
    '2024-01-05\n2024-01-06',
    '05 May 2020,Rent\n06 May 2020,Fuel',
    '1.5e+02\n7.5e+01',
    '31/01/2025,Bakery,-4.20',
    'Alien,1979\nJaws,1975\nHeat,1995',
    'one.test\ntwo.test',
    'KX-104,Bolt\nKX-221,Nut\nLM-007,Washer',
    'spam,Win a prize\nham,See you\nspam,Call now\nham,Thanks',
    'Who wrote the play?,Ibsen,Shaw,A\nWhere is Lima?,Chile,Peru,B\nName a gas.,Neon,Iron,A',
    'Describe a calm sea.\nSum up this letter.\nWhy is the sky blue?',
    'a red fox in the snow\na boat on a lake\ntwo cats asleep on a warm roof',
    '今日は天気がいいですね。\n駅までの道を教えてください。',
    'abbey\nable\nacorn\nbadge\nbarn\ncalm\ndune\neel\nfern\ngale\nhut',
  ])
    await gives(t, `${text}\n`, unnamed(split(text)), [AS_DATA]);
  await gives(t, 'Club scores\n\nAnn,1,\nBob,2,\n', unnamed(split('Ann,1\nBob,2')), [/title/, AS_DATA]);
  await gives(t, '7,8\n1,2\n', [{7: '1', 8: '2'}], [], 'rows.csv', {header: 1});
  await gives(t, 'Ann,1\n', [{a: 'Ann', b: '1'}], [AS_DATA], 'rows.csv', {columns: ['a', 'b']});
});

t.test('a header stays one, in silence', async (t) => {
  for (const text of [
    'land,2021,2022\nPeru,2001,1999\nChad,2010,1987',
    'land,2020\nPeru,33\nChad,16',
    'shop,2024-01-31,2024-02-29\nNorth,5,6\nSouth,7,8',
    'area,18-24,25-34\nNorth,5,6\nSouth,7,8',
    'What did you like most?,Would you come again?\nThe staff were kind.,Yes\nIt was very quiet.,No\nGood food and wine.,Yes',
    'Name,City\nAnn,Oslo\nBob,Rome\nCy,Bern\nDi,Riga',
    'utterance\nBook a table for two.\nPlay some quiet jazz.\nWake me up at six.',
    'user.name,user.mail\nann,a@x.org\nbob,b@x.org',
    'q1,q2\n4,5\n3,1',
  ]) {
    const [names, ...rows] = split(text);
    await gives(t, text, table(names, ...rows), []);
  }
});

t.test('a first row that could be either is the header, with a warning', async (t) => {
  await gives(t, 'Pear\nFig\nPlum\nLime\n', column('Pear', 'Fig', 'Plum', 'Lime'), [/the header.*--no-header/]);
  const [names, ...rows] = split(
    'When,Tell us what went well,Tell us what went badly\n2025-01-02,The bus came early,It rained all day',
  );
  await gives(t, join([names, ...rows]), table(names, ...rows), [/--no-header/]);
});

t.test('a text file is one item a line', async (t) => {
  for (const lines of [
    ['pear', 'fig', 'plum'],
    ['name', 'nap', 'near'],
    ['Only one line'],
    ['Hello, world', 'Goodbye, moon'],
    ['First; then, more', 'Again; and, so on'],
    ['https://a.example/?at=1,2', 'https://b.example/?at=3,4'],
    ['"Stop', 'she said', 'at 12"', '"Quoted"'],
  ])
    await gives(t, `${lines.join('\r\n\r\n')}\r\n`, column('column_1', ...lines), [AS_DATA], 'list.TXT');
  await gives(t, '# Hosts\n# By Cy\na.org\nb.org\n', column('column_1', 'a.org', 'b.org'), [/title/, AS_DATA], 'a.txt');
  await gives(
    t,
    'url\nhttp://a.org\nhttp://b.org\n',
    column('url', 'http://a.org', 'http://b.org'),
    [/--no-header/],
    'a.txt',
  );
});

t.test('a text file that is plainly a table is read as one', async (t) => {
  const rows = split('Ann,31\nBob,45');
  for (const separator of [',', ', ', ';', '\t', '|'])
    await gives(t, join([['name', 'age'], ...rows], separator), table(['name', 'age'], ...rows), [], 'a.txt');
  await gives(t, join(rows, '\t'), unnamed(rows), [AS_DATA], 'a.txt');
  const replies = split('hi,greeting,How can I help you?\nbye,parting,Will you come again soon?');
  await gives(t, join(replies, '| '), unnamed(replies), [AS_DATA], 'a.txt');
});

t.test('one column keeps its unquoted commas', async (t) => {
  const WHOLE = /single column.*--separator/;
  for (const lines of [
    ['Elm', 'Oak, 4', 'Ash'],
    ['Hello, world', 'Hi, you'],
    ['Count to 1,000', 'Dear Bob,', 'Sing, then dance, then rest'],
    ['https://a.example/?at=1,2', 'https://b.example'],
    [...Array<string>(20_000).fill('Plain line'), 'Late, but whole'],
  ])
    await gives(t, `text\n${lines.join('\n')}\n`, column('text', ...lines), [WHOLE]);
  await gives(t, 'prompt\n\nHello, world\nHi, you\n', column('prompt', 'Hello, world', 'Hi, you'), [WHOLE]);
  await gives(t, 'text\n"One, two"\nThree, four\n', column('text', 'One, two', 'Three, four'), [WHOLE]);
  await refuses(t, save('"text"\n"One"," two"\n"Three"\n"Four"\n'), /line 2: .*ragged/);
  const prompts = ['Plan a short, cheap trip.', 'Explain how rain forms.', 'Rank tea, milk, and juice.'];
  await gives(t, prompts.join('\n'), column('column_1', ...prompts), [AS_DATA, WHOLE]);
});

t.test('a header that only its length or its capitals suggest gets a warning', async (t) => {
  for (const text of [
    'Hello\nWrite a poem about the sea.\nTell me how a kite flies.',
    'Ann,Oslo\nBob,Rome',
    'NASA,Houston\nBoeing,Seattle\nAirbus,Toulouse\nSaab,Linköping',
    'Pear',
  ]) {
    const [names, ...rows] = split(text);
    await gives(t, text, table(names, ...rows), [/Line 1 is read as the header.*--no-header/]);
  }
});

t.test('a header that may be a title above the names gets a warning', async (t) => {
  for (const text of [
    'Customers\nName\nAnn\nBob',
    'Takings\nEuros\n12\n40',
    'Report,May\nShop,Units\nNorth,3\nSouth,4',
  ]) {
    const [names, ...rows] = split(text);
    await gives(t, text, table(names, ...rows), [/is a title.*--header 2/]);
    await gives(t, text, table(rows[0], ...rows.slice(1)), [], 'rows.csv', {header: 2});
  }
  for (const text of ['name,score\nAnn,absent\nBob,3\nCy,4', 'field\nid\nname\ndate']) {
    const [names, ...rows] = split(text);
    await gives(t, text, table(names, ...rows), []);
  }
});
