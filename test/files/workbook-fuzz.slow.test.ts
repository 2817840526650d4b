import fc from 'fast-check';
import t from 'tap';
import {read, save} from './files.js';
import {partsOf, rowsOf, saveBook, zipOf} from './workbooks.js';

const SETTINGS = {seed: Number(process.env.SEED ?? 15), numRuns: 100 * Number(process.env.SCALE ?? 1)};
process.removeAllListeners('warning');

const parts = partsOf({
  sheets: [{rows: `${rowsOf(['a', 'b'])}<row r="2"><c r="A2" s="1"><v>1.5</v></c><c r="B2" t="s"><v>0</v></c></row>`}],
  strings: ['<t>one</t>'],
  formats: ['0.00', 14],
});

async function endsWell(bytes: Buffer): Promise<boolean> {
  try {
    const rows = await read(save(bytes, 'book.xlsx'));
    return rows.every((row) => Object.values(row).every((cell) => typeof cell === 'string'));
  } catch (error) {
    const {code, message} = error as Error & {code: string};
    return code === 'INVALID_FILE' && !/Cannot read properties|is not a function|not iterable/.test(message);
  }
}

await t.test('damaged parts end in rows or a clear error', async (t) => {
  const words = fc.constantFrom(
    '',
    '-1',
    '1e999',
    'ZZZZ9',
    '99999999999',
    '__proto__',
    'length',
    's',
    'b',
    '<',
    '../..',
  );
  const edit = fc.tuple(fc.constantFrom(...Object.keys(parts)), fc.nat(12), words);
  const property = fc.asyncProperty(fc.array(edit, {minLength: 1, maxLength: 3}), async (edits) => {
    const damaged = {...parts};
    for (const [name, place, word] of edits) {
      let at = 0;
      damaged[name] = damaged[name].replace(/(?<==")[^"]*|(?<=>)[^<]+/g, (old) => (at++ === place ? word : old));
    }
    return endsWell(await zipOf(damaged));
  });
  await t.resolves(fc.assert(property, SETTINGS));
});

await t.test('damaged bytes end in rows or a clear error', async (t) => {
  const whole = await zipOf(parts);
  const property = fc.asyncProperty(fc.nat(whole.length - 1), fc.nat(255), (back, byte) => {
    const bytes = Buffer.from(whole);
    bytes[whole.length - 1 - back] = byte;
    return endsWell(bytes);
  });
  await t.resolves(fc.assert(property, SETTINGS));
});

await t.test('no number format loses a digit', async (t) => {
  const pieces = fc.constantFrom('0', '#', '?', ',', '.', '%', ';', '"a;0"', '\\', '_)', '* ', '[>5]', '/', 'E+0', '"');
  const cases = fc.sample(fc.tuple(fc.string({unit: pieces}), fc.integer({min: 1}), fc.nat(6)), {
    ...SETTINGS,
    numRuns: SETTINGS.numRuns * 10,
  });
  const numbers = cases.map(([, digits, places]) => String(digits / 10 ** places));
  const rows = numbers.map((stored, at) => `<row><c s="${at + 1}"><v>${stored}</v></c></row>`).join('');
  const shown = await read(await saveBook({sheets: [{rows}], formats: cases.map(([format]) => format)}), {
    header: false,
  });
  const digitsOf = (text: unknown): string => String(text).replace(/\D/g, '').replace(/^0+/, '');
  t.strictSame(
    numbers
      .map((stored, at) => ({stored, format: cases[at][0], text: shown[at].column_1}))
      .filter(({stored, text}) => !digitsOf(text).includes(digitsOf(stored))),
    [],
  );
});
