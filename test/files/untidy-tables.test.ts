import t from 'tap';
import {refuses, save, table} from './files.js';
import {gives} from './guesses.js';

const NAMES = ['Day', 'Shop', 'Sum'];
const BODY = 'Day,Shop,Sum\n2025-02-01,Bakery,4.20\n2025-02-03,Garage,60\n';
const ROWS = table(NAMES, ['2025-02-01', 'Bakery', '4.20'], ['2025-02-03', 'Garage', '60']);
const SHORT = /Short rows.*--no-ragged/;

t.test('repeated names are numbered', async (t) => {
  const said = [/Repeated names.*--columns/];
  await gives(t, 'a,b,a,a\n1,2,3,4\n', table(['a', 'b', 'a_2', 'a_3'], ['1', '2', '3', '4']), said);
  await gives(t, 'a,a,a_2\n1,2,3\n', table(['a', 'a_3', 'a_2'], ['1', '2', '3']), said);
  await gives(t, 'a,a\n1,2\n', [{x: '1', y: '2'}], [], 'rows.csv', {columns: ['x', 'y']});
});

t.test('short rows are filled, with one warning', async (t) => {
  const text = `${BODY}2025-02-04,Kiosk\n\n2025-02-05\n`;
  const rows = [...ROWS, ...table(NAMES, ['2025-02-04', 'Kiosk', ''], ['2025-02-05', '', ''])];
  await gives(t, text, rows, [SHORT]);
  await gives(t, text, rows, [], 'rows.csv', {ragged: true});
  await refuses(t, save(text), /line 4: .*ragged.*2 cells/, {ragged: false});
  await refuses(t, save(`${BODY}2025-02-04,Kiosk,1,2\n`), /line 4: .*ragged.*4 cells/);
});

t.test('a footer after a gap is left out, with one warning', async (t) => {
  for (const footer of [
    '\nEnd of statement\n',
    ',,\nEnd of statement,,\n',
    '\nBalance,64.20\n\nPrinted today\n',
    '\n,,,Figures are not advice\n',
    '\nMade by the bank\nAsk us, or your branch, or a friend, for help\n',
  ])
    await gives(t, BODY + footer, ROWS, [/footer.*line 5.*--ragged/]);
  await gives(t, `\`\`\`csv\n${BODY}\`\`\`\n`, ROWS, [/title/, /footer/]);
  await gives(t, `${BODY}*** End ***\n`, ROWS, [/footer/]);
  const end = {Day: 'End', Shop: '', Sum: ''};
  await gives(t, `${BODY}\nEnd\n`, [...ROWS, end], [], 'rows.csv', {ragged: true});
  await gives(t, `${BODY}\nEnd\n2025-02-03,Garage,60\n`, [...ROWS, end, ROWS[1]], [SHORT]);
  await refuses(t, save(`${BODY}\nFund,Units\n${'Bonds,4\n'.repeat(40)}`), /line 5: another table.*--ragged/);
});

t.test('a last row after a gap is kept', async (t) => {
  await gives(t, 'name,city\nAnn,Oslo\n\nBob,\n', table(['name', 'city'], ['Ann', 'Oslo'], ['Bob', '']), []);
  await gives(t, 'name\nAnn\n\nBob of the hill farm\n', table(['name'], ['Ann'], ['Bob of the hill farm']), []);
  await gives(t, `${BODY}\nTotal,,64.20\n`, [...ROWS, {Day: 'Total', Shop: '', Sum: '64.20'}], [/Line 5 .* total/]);
});

t.test('notes above the table are left out, with one warning', async (t) => {
  for (const notes of [
    'Account:,Savings\nAs at:,3 Feb 2025\n\nBalance:,12.50\n\n',
    '"Source","Bank",\n\n"Updated","2025-02-04",\n\n',
    'Statement for Ann, of Elm Street, Troy, New York\n',
    '# A remark, with a comma\n# And another\n'.repeat(20),
    '"Savings" account of Ann\n\n',
  ])
    await gives(t, notes + BODY, ROWS, [/title.*--header 1/]);
});

t.test('notes that are padded to the width of the table are left out too', async (t) => {
  const text =
    'Account,77,,\nFrom,2025-02-01,,\nDay,Shop,Sum,Note\n2025-02-01,Bakery,4.20,Rye\n2025-02-03,Garage,60,Oil\n';
  await gives(
    t,
    text,
    [
      {...ROWS[0], Note: 'Rye'},
      {...ROWS[1], Note: 'Oil'},
    ],
    [/title of 2 lines/],
  );
});

t.test('a stray quote in a footer does not refuse the file', async (t) => {
  const text = `${BODY}\n"For your use only."\n\n"Printed" today, at noon\n`;
  await gives(t, text, ROWS, [/note on line 7.*--quotes/, /footer of 2 lines/]);
  await refuses(t, save(text), /line 7: a quote is opened/, {quotes: true});
  await refuses(t, save(`${BODY}\n2025-02-04,"Kiosk,3\n`), /line 5: a quote is opened/);
});

t.test('another table of the same width gets a warning', async (t) => {
  const rows = [...ROWS, ...table(NAMES, ['Fund', 'Kind', 'Units'], ['Bonds', 'Safe', '4'])];
  const text = `${BODY}\nFund,Kind,Units\nBonds,Safe,4\n`;
  await gives(t, text, rows, [/Line 5 seems to begin another table.*--ragged/]);
  await gives(t, text, rows, [], 'rows.csv', {ragged: true});
  await gives(t, `${BODY}\nn/a,Kiosk,n/a\n`, [...ROWS, ...table(NAMES, ['n/a', 'Kiosk', 'n/a'])], []);
});
