import {extname} from 'node:path';
import {fileURLToPath} from 'node:url';
import {aBoolean, invalidOption, oneOf, rule, wholeFrom, type Rule} from '../base/check.js';

export type Format = 'csv' | 'tsv' | 'jsonl' | 'json' | 'xlsx' | 'parquet';
/** A row of a file, by column name. */
export type Row = Record<string, unknown>;

/** Each settles something that the reader would otherwise work out, or refuse. */
export type ReadOptions = {
  /** By default from the extension, or else from the content. */
  format?: Format | undefined;
  /** A workbook's sheet, by name or by its place from 1. By default the first that shows and has data. */
  sheet?: string | number | undefined;
  /** Any name that iconv-lite knows. By default it is found from the text. */
  encoding?: string | undefined;
  /** One character, or `'none'` for a single column. By default a comma, semicolon, tab or pipe, as found. */
  separator?: string | undefined;
  /** The header's line, from 1, or `false` if there is none. By default the first line after any title, unless it is data. */
  header?: number | false | undefined;
  /** Names to use in place of the header's. */
  columns?: readonly string[] | undefined;
  /** `false` makes `"` an ordinary character, and `true` makes it enclose cells. By default as found. */
  quotes?: boolean | undefined;
  /** `true` takes rows of any width, and `false` refuses them. By default short rows are filled, and a footer is left out. */
  ragged?: boolean | undefined;
  /** What to do with a row that repeats the header, as in files that were joined. By default it is refused. */
  repeatedHeader?: 'skip' | 'keep' | undefined;
  /** The most characters in one row. Default: 16 million. */
  maxRowSize?: number | undefined;
  /** The most bytes that a compressed file may unpack to. Default: 2 billion. */
  maxUnpackedSize?: number | undefined;
};

export type WriteOptions = {
  /** By default from the extension. */
  format?: Format | undefined;
  /** For a table: the columns that come first. Others follow in the order met. */
  columns?: readonly string[] | undefined;
  /** For CSV and TSV: one character. Default: a comma, or a tab in TSV. */
  separator?: string | undefined;
  /** For CSV and TSV: `true` starts the file with a byte-order mark, by which Excel knows UTF-8. Default: `false`. */
  bom?: boolean | undefined;
  /** For CSV and TSV: `false` leaves text as it is, even if a spreadsheet would run it as a formula. Default: `true`. */
  escapeFormulas?: boolean | undefined;
};

export const DEFAULT_ROW_SIZE = 16_000_000;

const aFormat = oneOf('csv', 'tsv', 'jsonl', 'json', 'xlsx', 'parquet');
const someNames = rule(
  'an array of different names',
  (names) =>
    Array.isArray(names) && names.every((name) => typeof name === 'string') && new Set(names).size === names.length,
);

export const READ_RULES: Record<keyof ReadOptions, Rule> = {
  format: aFormat,
  sheet: rule(
    'the name of a sheet, or its place from 1',
    (sheet) => typeof sheet === 'string' || (Number.isSafeInteger(sheet) && (sheet as number) > 0),
  ),
  encoding: rule('the name of an encoding', (name) => typeof name === 'string'),
  separator: rule(
    "one character, or 'none'",
    (text) => text === 'none' || (typeof text === 'string' && /^[^"\r\n]$/u.test(text)),
  ),
  header: rule(
    'a line number from 1, or false',
    (line) => line === false || (Number.isSafeInteger(line) && (line as number) > 0),
  ),
  columns: someNames,
  quotes: aBoolean,
  ragged: aBoolean,
  repeatedHeader: oneOf('skip', 'keep'),
  maxRowSize: wholeFrom(1),
  maxUnpackedSize: wholeFrom(1, {infinite: true}),
};

/** An apostrophe would split off the one that guards a formula. */
export function isOutputSeparator(text: unknown): boolean {
  return typeof text === 'string' && /^[^"'\r\n]$/u.test(text);
}

export const WRITE_RULES: Record<keyof WriteOptions, Rule> = {
  format: aFormat,
  columns: someNames,
  separator: rule('one character, other than a quote or a line end', isOutputSeparator),
  bom: aBoolean,
  escapeFormulas: aBoolean,
};

const BY_EXTENSION = new Map<string, Format>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.json', 'json'],
  ['.xlsx', 'xlsx'],
  ['.parquet', 'parquet'],
]);

export function formatOf(path: string): Format | undefined {
  return BY_EXTENSION.get(extname(path).toLowerCase());
}

export function pathOf(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw invalidOption('path', 'a file path', path);
}
