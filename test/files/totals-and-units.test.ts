import t, {type Test} from 'tap';
import {CHUNK, table} from './files.js';
import {gives} from './guesses.js';

/** Every line under the first is a row, with just these warnings. */
function keeps(t: Test, text: string, said: RegExp[]): Promise<void> {
  const [names, ...rows] = text.split('\n').map((line) => line.split(';'));
  return gives(t, text, table(names, ...rows), said);
}

t.test('a last row of sums is kept, with a warning', async (t) => {
  const TOTAL = /Line \d+ seems to be the total.*--ragged/;
  for (const rows of [
    'Tea;1;2.50\nJam;2;4\nTotal;3;6.50',
    'Tea;1;1.200,50 €\nJam;n/a;-0,25 €\nGesamtsumme;;1.200,25 €',
    'Tea;1;$1,200\nJam;2;$300\nGrand total:;;$1,500',
    'Tea;1;2.50\nTotal;1;2.50',
    'Tea;1;2.50\nJam;2;4\nTotal;;9.95',
    'Tea;10;25\nJam;20;40\nOil;5;11\nAll goods;35;76',
    'Tea;10;25\nJam;20;40\nOil;5;11\n;;76',
    `${'Tea;1;0.1\n'.repeat(CHUNK / 8)}TOTAL;;819.20`,
  ])
    await keeps(t, `item;count;price\n${rows}`, [TOTAL]);
  const rows = table(['a', 'b'], ['x', '1'], ['y', '2'], ['Total', '3']);
  await gives(t, 'a,b\nx,1\ny,2\nTotal,3\n', rows, [], 'rows.csv', {ragged: true});
});

t.test('an ordinary last row is not taken for a total', async (t) => {
  for (const rows of [
    'BP;1;30\nShell;2;40\nTotal;4;20',
    'Alien;1;30\nJaws;2;40\nTotal Recall;;20',
    'Tea;1;1\nJam;2;2\nOil;3;3',
    'Tea;1;10\nJam;1;20\nOil;2;30\nRye;4;60',
    'Tea;0;0\nJam;0;0\nOil;0;0\n;0;0',
  ])
    await keeps(t, `item;count;price\n${rows}`, []);
});

t.test('a row of units is kept, with a warning', async (t) => {
  const body = 'A;1.5;20\nB;2.5;21\nC;3;19';
  for (const units of [';kg;°C', '-;[N m];(1/s)', 'text;m/s;%', ';Persons;', ';Men;Women'])
    await keeps(t, `site;load;heat\n${units}\n${body}`, [/Line 2 seems to hold units.*--header 2.*--columns/]);
  for (const first of ['Z;n/a;-', 'Z;;', 'Z;(1.5);(20)', 'Z;absent;absent', 'm;4;5'])
    await keeps(t, `site;load;heat\n${first}\n${body}`, []);
  const options = {header: 2, columns: ['site', 'load']};
  await gives(t, 'site,load\n,kg\nA,1\n', [{site: 'A', load: '1'}], [], 'rows.csv', options);
});
