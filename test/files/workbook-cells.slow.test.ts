import t from 'tap';
import {read, save} from './files.js';
import {partsOf, rowsOf, saveBook, textCell, zipOf, type Book} from './workbooks.js';

async function shown(cells: string[], book: Partial<Book> = {}): Promise<unknown[]> {
  const rows = cells.map((cell) => `<row>${cell}${textCell('end')}</row>`).join('');
  const path = await saveBook({...book, sheets: [{rows}]});
  return (await read(path, {header: false})).map((row) => row.column_1);
}

async function formatted(cases: Array<[string, string | number, string]>, is1904 = false): Promise<[unknown, unknown]> {
  const cells = cases.map(([stored], at) => `<c s="${at + 1}"><v>${stored}</v></c>`);
  return [await shown(cells, {formats: cases.map(([, format]) => format), is1904}), cases.map(([, , text]) => text)];
}

await t.test('a number is as it is shown, with no digit lost', async (t) => {
  t.strictSame(
    ...(await formatted([
      ['501', '00000', '00501'],
      ['2125550100', '(000) 000-0000', '(212) 555-0100'],
      ['123456789012345', 0, '123456789012345'],
      ['12345678901234567890', 0, '12345678901234567890'],
      ['12345678901234567891', 1, '12345678901234567891'],
      ['1.23456789012345E+17', 0, '123456789012345000'],
      ['123456789012345', 11, '123456789012345'],
      ['0.30000000000000004', 0, '0.3'],
      ['-73.985656000000006', 0, '-73.985656'],
      ['0.12345678901234568', 0, '0.12345678901234568'],
      ['1.5E-7', 0, '0.00000015'],
      ['1234.5', 4, '1,234.50'],
      ['3.14159', 2, '3.14159'],
      ['0.125', 9, '12.5%'],
      ['0.07', 9, '7%'],
      ['-1234.567', '"$"#,##0.00;[Red]\\("$"#,##0.00\\)', '($1,234.567)'],
      ['2.5', '0 "kg; 10.0"', '2.5 kg; 10.0'],
      ['12345', '#,##0,"k"', '12345'],
      ['-5', '0;[Red]0', '-5'],
      ['7', ';;;', '7'],
      ['7', '0 "days"', '7 days'],
    ])),
  );
});

await t.test('dates are ISO text, in both systems', async (t) => {
  t.strictSame(
    ...(await formatted([
      ['45351', 14, '2024-02-29'],
      ['45351', 31, '2024-02-29'],
      ['45351', '[$-409]mmmm d, yyyy;@', '2024-02-29'],
      ['45351.5', 14, '2024-02-29T12:00:00'],
      ['45351', 22, '2024-02-29T00:00:00'],
      ['45351.999999999', 22, '2024-03-01T00:00:00'],
      ['0.57291666666666663', 18, '13:45:00'],
      ['1.5', 46, '36:00:00'],
      ['1', 14, '1900-01-01'],
      ['59', 14, '1900-02-28'],
      ['61', 14, '1900-03-01'],
      ['1e30', 14, '1e+30'],
    ])),
  );
  t.strictSame(...(await formatted([['43889', 14, '2024-02-29']], true)));
});

await t.test('formulas, booleans, errors and every kind of text', async (t) => {
  const cases = {
    '<c><f>1+1</f><v>2</v></c>': '2',
    '<c t="str"><f>A1</f><v>a &amp; b</v></c>': 'a & b',
    '<c t="b"><v>1</v></c>': 'TRUE',
    '<c t="b"><v>0</v></c>': 'FALSE',
    '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>': '#DIV/0!',
    '<c t="d"><v>2024-02-29T00:00:00</v></c>': '2024-02-29',
    '<c t="s"><v>0</v></c>': '東京 tower',
    '<c t="s"><v>1</v></c>': 'a\r\nb _x000D_',
    '<c t="inlineStr"><is><r><t>in</t></r><r><t><![CDATA[<line>]]></t></r></is></c>': 'in<line>',
  };
  const strings = [
    '<r><t>東京</t></r>\n<r><rPr><b/></rPr><t> tower</t></r><rPh><t>トウキョウ</t></rPh>',
    '<t>a_x000D_\nb _x005F_x000D_</t>',
  ];
  t.strictSame(await shown(Object.keys(cases), {strings}), Object.values(cases));
});

await t.test('characters survive the edges of chunks', async (t) => {
  const texts = Array.from({length: 30}, (_, n) => 'x'.repeat(n) + '漢字😀'.repeat(2000));
  const shared = texts.map((_, n) => `<c t="s"><v>${n}</v></c>`);
  const cells = await shown([...shared, ...texts.map(textCell)], {strings: texts.map((text) => `<t>${text}</t>`)});
  t.equal(cells.join('\n'), [...texts, ...texts].join('\n'));
});

await t.test('tags may have a prefix, and cells may be left out', async (t) => {
  const rows = `${rowsOf(['a', 'b', 'c'])}<row r="2"><c r="C2"><v>3</v></c></row><row r="3"><c r="A3"><v>1</v></c></row>`;
  const parts = partsOf({sheets: [{rows}]});
  parts['xl/s0.xml'] = parts['xl/s0.xml'].replace(/<(\/?)/g, '<$1x:').replace('xmlns=', 'xmlns:x=');
  t.strictSame(await read(save(await zipOf(parts), 'download')), [
    {a: '', b: '', c: '3'},
    {a: '1', b: '', c: ''},
  ]);
});
