import {isDeepStrictEqual} from 'node:util';
import {stringify} from 'csv-stringify/sync';
import fc from 'fast-check';
import t from 'tap';
import type {ReadOptions} from '../../source/files/index.js';
import {read, save, table} from './files.js';
import './guesses.js';
import {readWithGuesses} from './warned.js';

const RUNS = {seed: 15, numRuns: 300};
const textOf = (maxLength: number, ...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), {maxLength, size: 'max'}).map((parts) => parts.join(''));

/** The reader's own errors have no cause. One with a cause is a crash that was wrapped. */
function isClearError(error: unknown): boolean {
  const {code, cause, message} = error as {code?: string; cause?: unknown; message: string};
  return code === 'INVALID_FILE' && cause === undefined && /--[a-z]/.test(message);
}

t.test('any text gives rows or a clear error', async (t) => {
  const text = textOf(40, ...'ab1,,;\t|""\\ #\n\n\n\r', '\r\n', 'name', '2020', 'One two three four.', ', ', 'é😀');
  const options = fc.constantFrom<ReadOptions>(
    ...Array<ReadOptions>(8).fill({}),
    ...[{header: false as const}, {header: 2}, {quotes: true}, {quotes: false}, {ragged: true}, {ragged: false}],
    ...[{separator: 'none'}, {separator: ' '}, {separator: '😀'}, {columns: ['x', 'y']}, {maxRowSize: 9}],
  );
  const isSound = (text: string, name: string, options: ReadOptions): Promise<boolean> =>
    read(save(text, name), options).then(
      (rows) => rows.every((row) => Object.values(row).every((cell) => typeof cell === 'string')),
      isClearError,
    );
  await t.resolves(
    fc.assert(fc.asyncProperty(text, fc.constantFrom('a.csv', 'a.tsv', 'a.txt'), options, isSound), RUNS),
  );
});

t.test('what a CSV library writes is read back', async (t) => {
  const cell = textOf(6, ...'ab,;\t"\\ \n', '\r\n');
  const rows = fc.array(fc.tuple(cell, cell), {minLength: 1, maxLength: 5});
  const isReadBack = async (cells: string[][], delimiter: string): Promise<boolean> => {
    const [names, records] = [['id', 'left', 'right'], cells.map((pair, place) => [String(place), ...pair])];
    const path = save(stringify([names, ...records], {delimiter}));
    return isDeepStrictEqual(await read(path), table(names, ...records));
  };
  await t.resolves(fc.assert(fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t'), isReadBack), RUNS));
});

t.test('a stray quote never merges rows in silence', async (t) => {
  const cell = fc.constantFrom(
    'lamp',
    'Desk lamp',
    'fine',
    '12',
    '7',
    '',
    '"Best',
    'is 9"',
    'so"',
    ' "Odd',
    '"',
    'a "b" c',
  );
  const rows = fc
    .integer({min: 1, max: 4})
    .chain((width) => fc.array(fc.array(cell, {minLength: width, maxLength: width}), {minLength: 2, maxLength: 6}));
  const isSafe = (records: string[][], separator: string): Promise<boolean> => {
    const lines = [['id', 'name', 'note', 'tag'].slice(0, records[0].length), ...records];
    const path = save(lines.map((cells) => `${cells.join(separator)}\n`).join(''));
    return readWithGuesses(path).then(
      ({rows, guesses}) =>
        !JSON.stringify(rows).includes('\\n') || guesses.some((message) => message.includes('Quotes join')),
      isClearError,
    );
  };
  await t.resolves(fc.assert(fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t'), isSafe), RUNS));
});
