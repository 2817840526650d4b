import {stringify} from 'csv-stringify/sync';
import {checkOptions, invalidOption} from '../base/check.js';
import {describe, messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isAsyncIterable, isIterable, isObject} from '../base/is.js';
import {LineSplitter} from '../base/line-splitter.js';
import {Frame} from '../data/frame.js';
import {Series} from '../data/series.js';
import {cellOf} from './cells.js';
import {FormulaGuard} from './formula-guard.js';
import {toJson} from './json/text.js';
import {formatOf, pathOf, WRITE_RULES, type Format, type Row, type WriteOptions} from './options.js';
import {cannotWrite, Output} from './output.js';
import type {ColumnTypes} from './parquet/kept-type.js';
import {parquetSpeller} from './parquet/write.js';
import type {Speller} from './speller.js';
import {fromSpoolLine, toSpoolLine} from './spool-line.js';
import {workbookSpeller} from './xlsx/write.js';

/** Writes rows to a CSV, TSV, JSON Lines, JSON, .xlsx or Parquet file, as a stream. The file appears whole or not at all. */
export async function writeRows(
  path: string | URL,
  rows: Iterable<object> | AsyncIterable<object>,
  options?: WriteOptions,
): Promise<void> {
  await writeCounting(pathOf(path), rows, options);
}

/**
 * Gives the number of cells that `escapeFormulas` changed. The columns in `alwaysGuarded` ignore that option.
 * @internal
 */
export async function writeCounting(
  name: string,
  rows: Iterable<object> | AsyncIterable<object>,
  options: WriteOptions = {},
  alwaysGuarded: () => readonly string[] = () => [],
  columnTypes?: ColumnTypes,
): Promise<number> {
  const format = checkWriteOptions(name, options);
  if (!isIterable(rows) && !isAsyncIterable(rows))
    throw invalidOption('rows', 'an iterable or async iterable of objects', rows);
  const columns = options.columns ?? (rows instanceof Frame ? rows.columns.map(String) : []);
  const guard = new FormulaGuard(options.escapeFormulas ?? true, alwaysGuarded);
  const speller =
    format === 'xlsx'
      ? await workbookSpeller(name, columns)
      : format === 'parquet'
        ? await parquetSpeller(columns, columnTypes)
        : spellerFor(format, columns, options, guard);
  const output = await Output.open(name);
  try {
    let count = 0;
    for await (const item of rows) {
      const row: unknown = rows instanceof Frame || rows instanceof Series ? (item as unknown[])[1] : item;
      const written = output.add(spellRow(speller, row, count++, name));
      if (written) await written;
    }
    await output.commit(speller.finish);
    return guard.changed;
  } finally {
    await output.close();
  }
}

/** Gives the format. */
export function checkWriteOptions(name: string, options: WriteOptions): Format {
  checkOptions(options, WRITE_RULES);
  const format = options.format ?? outputFormatOf(name);
  if (format === 'csv' || format === 'tsv' || (options.separator === undefined && !options.bom)) return format;
  throw cannotWrite(name, `only CSV and TSV can have ${options.bom ? 'a byte-order mark' : 'a separator'}.`);
}

function outputFormatOf(path: string): Format {
  const format = formatOf(path);
  if (format) return format;
  throw cannotWrite(path, 'its extension does not say the format. Use .csv, .tsv, .jsonl, .json, .xlsx or .parquet.');
}

function spellRow(speller: Speller, row: unknown, position: number, name: string): string {
  if (!isObject(row) || Symbol.iterator in row) {
    const remedy = Array.isArray(row) ? ' From [index, row] pairs, take the rows.' : '';
    throw cannotWrite(name, `row ${position} must be an object, and is ${describe(row)}.${remedy}`);
  }
  try {
    return speller.spell(row as Row);
  } catch (error) {
    if (error instanceof CheckpointedError) throw error;
    throw cannotWrite(name, `row ${position} has no text form: ${messageOf(error)}`, error);
  }
}

function spellerFor(format: Format, columns: readonly string[], options: WriteOptions, guard: FormulaGuard): Speller {
  if (format === 'jsonl') return {spell: (row) => `${toJson(row)}\n`, finish: (spooled) => spooled};
  if (format !== 'json')
    return tableSpeller(options.separator ?? (format === 'tsv' ? '\t' : ','), options.bom === true, columns, guard);
  let count = 0;
  return {
    spell: (row) => `${count++ === 0 ? '' : ','}\n${toJson(row)}`,
    async *finish(spooled) {
      yield '[';
      yield* spooled;
      yield '\n]\n';
    },
  };
}

/** The header is known only after the last row, so rows are spooled as lines of cells. */
function tableSpeller(delimiter: string, hasMark: boolean, first: readonly string[], guard: FormulaGuard): Speller {
  const places = new Map(first.map((name, place) => [name, place]));
  // The other separators are quoted too, so that a reader which has to guess cannot guess wrong.
  const csv = (records: string[][]): string =>
    // An empty cell in a single column is quoted, or its row would be a blank line.
    stringify(records, {delimiter, quoted_match: places.size === 1 ? /^$|[\r\n,;\t|]/ : /[\r\n,;\t|]/});
  return {
    spell(row) {
      const cells: string[] = [];
      for (const name of Object.keys(row)) {
        if (!places.has(name)) places.set(name, places.size);
        cells[places.get(name)!] = cellOf(row[name], guard.for(name));
      }
      return toSpoolLine(cells);
    },
    async *finish(spooled) {
      const names = [...places.keys()];
      if (names.length === 0) return;
      yield (hasMark ? '\uFEFF' : '') + csv([names.map((name) => guard.for(name)(name))]);
      const splitter = new LineSplitter();
      for await (const piece of spooled) {
        const records = splitter.split(piece).map(fromSpoolLine);
        yield csv(records.map((cells) => names.map((_, place) => cells[place] ?? '')));
      }
    },
  };
}
