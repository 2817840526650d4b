import {extname} from 'node:path';
import {fileURLToPath} from 'node:url';
import {aBoolean, invalidOption, oneOf, rule, wholeFrom, type Rule} from '../base/check.js';

export type Format = 'csv' | 'tsv' | 'jsonl' | 'json';
/** A row of a file, by column name. */
export type Row = Record<string, unknown>;

/** Each settles something that the reader would otherwise work out, or refuse. */
export type ReadOptions = {
  /** By default from the extension, or else from the content. */
  format?: Format | undefined;
  /** Any name that iconv-lite knows. By default UTF-8, UTF-16 or Windows-1252, as found. */
  encoding?: string | undefined;
  /** One character, or `'none'` for a single column. By default a comma, semicolon, tab or pipe, as found. */
  separator?: string | undefined;
  /** The header's line, from 1, or `false` if there is none. By default the first line after any title. */
  header?: number | false | undefined;
  /** Names to use in place of the header's. */
  columns?: readonly string[] | undefined;
  /** `false` makes `"` an ordinary character. Default: `true`. */
  quotes?: boolean | undefined;
  /** `true` fills short rows with `''`, and names extra cells `column_4` and so on. Default: `false`. */
  ragged?: boolean | undefined;
  /** What to do with a row that repeats the header, as in files that were joined. By default it is refused. */
  repeatedHeader?: 'skip' | 'keep' | undefined;
  /** The most characters in one row. Default: 16 million. */
  maxRowSize?: number | undefined;
};

export const DEFAULT_ROW_SIZE = 16_000_000;

export const aFormat = oneOf('csv', 'tsv', 'jsonl', 'json');
export const someNames = rule(
  'an array of different names',
  (names) =>
    Array.isArray(names) && names.every((name) => typeof name === 'string') && new Set(names).size === names.length,
);

export const READ_RULES: Record<keyof ReadOptions, Rule> = {
  format: aFormat,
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
};

const BY_EXTENSION = new Map<string, Format>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.json', 'json'],
]);

export function formatOf(path: string): Format | undefined {
  return BY_EXTENSION.get(extname(path).toLowerCase());
}

export function pathOf(path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw invalidOption('path', 'a file path', path);
}
