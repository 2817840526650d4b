// Workbooks both ways against LibreOffice.
import {execFileSync} from 'node:child_process';
import {join} from 'node:path';
import {pathToFileURL} from 'node:url';
import t from 'tap';
import {writeRows} from '../../source/files/index.js';
import {newFolder, read, refuses, save} from '../files/files.js';

t.setTimeout(300_000);

const profile = pathToFileURL(newFolder());

/** `path` is named `book`, with any extension. */
function convert(path: string, target: string): string {
  const folder = newFolder();
  const flags = [`-env:UserInstallation=${profile}`, '--headless', '--convert-to', target, '--outdir', folder];
  execFileSync('soffice', [...flags, path], {stdio: 'ignore', env: {...process.env, LC_ALL: 'en_US.UTF-8'}});
  return join(folder, `book.${target.split(':')[0]}`);
}

const STYLES = {
  zip: '<number:number-style style:name="zip"><number:number number:decimal-places="0" number:min-integer-digits="5"/></number:number-style>',
  day: '<number:date-style style:name="day"><number:day/><number:text>.</number:text><number:month/><number:text>.</number:text><number:year/></number:date-style>',
  share:
    '<number:percentage-style style:name="share"><number:number number:decimal-places="0" number:min-integer-digits="1"/><number:text>%</number:text></number:percentage-style>',
};
const text = (content: string): string =>
  `<table:table-cell office:value-type="string"><text:p>${content}</text:p></table:table-cell>`;
const number = (value: string, style = 'Default'): string =>
  `<table:table-cell table:style-name="${style}" office:value-type="float" office:value="${value}"/>`;
const formula = (source: string): string => `<table:table-cell table:formula="of:=${source}"/>`;
const CELLS: Record<string, [xml: string, shown: string]> = {
  zip: [number('501', 'c-zip'), '00501'],
  long: [number('123456789012345'), '123456789012345'],
  share: [number('0.125', 'c-share'), '12.5%'],
  day: [
    '<table:table-cell table:style-name="c-day" office:value-type="date" office:date-value="2024-02-29"/>',
    '2024-02-29',
  ],
  sum: [formula('0.1+0.2'), '0.3'],
  joined: [formula('&quot;a&quot;&amp;&quot;b&quot;'), 'ab'],
  truth: [formula('1=1'), 'TRUE'],
  error: [formula('1/0'), '#DIV/0!'],
  rich: [
    text('東京 <text:span text:style-name="bold">tower</text:span></text:p><text:p>_x000D_'),
    '東京 tower\n_x000D_',
  ],
};

function spreadsheet(dayZero: string): string {
  const spaces = Object.entries({
    office: 'office',
    table: 'table',
    text: 'text',
    style: 'style',
    number: 'datastyle',
    fo: 'xsl-fo-compatible',
  }).map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`);
  const styles = Object.entries(STYLES).map(
    ([name, xml]) =>
      `${xml}<style:style style:name="c-${name}" style:family="table-cell" style:data-style-name="${name}"/>`,
  );
  const row = (cells: string[]): string => `<table:table-row>${cells.join('')}</table:table-row>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
    <office:document ${spaces.join(' ')} xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2" office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.spreadsheet">
    <office:automatic-styles>${styles.join('')}<style:style style:name="bold" style:family="text"><style:text-properties fo:font-weight="bold"/></style:style></office:automatic-styles>
    <office:body><office:spreadsheet><table:calculation-settings><table:null-date table:date-value="${dayZero}"/></table:calculation-settings>
    <table:table table:name="Data">${row([text('A title')])}${row(['<table:table-cell/>'])}${row(Object.keys(CELLS).map(text))}${row(Object.values(CELLS).map(([xml]) => xml))}</table:table>
    </office:spreadsheet></office:body></office:document>`;
}

await t.test('what LibreOffice saves is read as it is shown', async (t) => {
  const row = Object.fromEntries(Object.entries(CELLS).map(([name, [, shown]]) => [name, shown]));
  for (const dayZero of ['1899-12-30', '1904-01-01'])
    t.strictSame(await read(convert(save(spreadsheet(dayZero), 'book.fods'), 'xlsx')), [row], dayZero);
  const table = save('a,b\n1,2\n', 'book.csv');
  await refuses(t, convert(table, 'xls'), /\(\.xls\)/);
  await refuses(t, convert(table, 'ods'), /\(\.ods\)/);
});

await t.test('LibreOffice shows what is written', async (t) => {
  const texts = [
    '+1 212 555 0100',
    '- bullet',
    '=1+1',
    '00501',
    ' <a> & "b" ',
    'two\nlines',
    '_x000D_',
    '漢字😀'.repeat(8000),
  ];
  const cases = [
    ...texts.map((value) => [value, value]),
    [-1.5, '-1.5'],
    [123456789012345, '123456789012345'],
    [2n ** 64n, '18446744073709551616'],
    [true, 'TRUE'],
    [new Date('2024-02-29T13:45:10Z'), '2024-02-29 13:45:10'],
  ];
  const path = join(newFolder(), 'book.xlsx');
  await writeRows(
    path,
    cases.map(([value], id) => ({id, value})),
  );
  t.strictSame(
    await read(convert(path, 'csv:Text - txt - csv (StarCalc):44,34,76')),
    cases.map(([, value], id) => ({id: String(id), value})),
  );
  t.strictSame(await read(convert(path, 'xlsx')), await read(path), 'and saves it with the same cells');
});
