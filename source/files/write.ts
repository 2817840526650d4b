import {stringify} from 'csv-stringify/sync';
import {checkOptions, invalidOption} from '../base/check.js';
import {describe, messageOf} from '../base/describe.js';
import {isAsyncIterable, isIterable, isObject} from '../base/is.js';
import {Frame} from '../data/frame.js';
import {Series} from '../data/series.js';
import {cellOf, disarm} from './cells.js';
import {toJson} from './json-text.js';
import {aFormat, formatOf, pathOf, someNames, type Format, type Row} from './options.js';
import {cannotWrite, Output} from './output.js';
import {fromSpoolLine, toSpoolLine} from './spool-line.js';

export type WriteOptions = {
  /** By default from the extension. */
  format?: Format | undefined;
  /** For CSV and TSV: the columns that come first. Others follow in the order met. */
  columns?: readonly string[] | undefined;
};

/** Spells rows for the spool, and then the spool for the file. */
type Speller = {spell(row: Row): string; finish(spooled: AsyncIterable<string>): AsyncIterable<string>};

/** Writes rows to a CSV, TSV, JSON Lines or JSON file, as a stream. The file appears whole or not at all. */
export async function writeRows(
  path: string | URL,
  rows: Iterable<object> | AsyncIterable<object>,
  options?: WriteOptions,
): Promise<void> {
  const name = pathOf(path);
  checkOptions(options, {format: aFormat, columns: someNames});
  if (!isIterable(rows) && !isAsyncIterable(rows))
    throw invalidOption('rows', 'an iterable or async iterable of objects', rows);
  const columns = options?.columns ?? (rows instanceof Frame ? rows.columns.map(String) : []);
  const speller = spellerFor(options?.format ?? outputFormatOf(name), columns);
  const output = await Output.open(name);
  try {
    let count = 0;
    for await (const item of rows) {
      const row: unknown = rows instanceof Frame || rows instanceof Series ? (item as unknown[])[1] : item;
      const written = output.add(spellRow(speller, row, count++, name));
      if (written) await written;
    }
    await output.commit(speller.finish);
  } finally {
    await output.close();
  }
}

export function outputFormatOf(path: string): Format {
  const format = formatOf(path);
  if (format) return format;
  throw cannotWrite(path, 'its extension does not say the format. Use .csv, .tsv, .jsonl or .json.');
}

function spellRow(speller: Speller, row: unknown, position: number, name: string): string {
  if (!isObject(row) || Symbol.iterator in row) {
    const remedy = Array.isArray(row) ? ' From [index, row] pairs, take the rows.' : '';
    throw cannotWrite(name, `row ${position} must be an object, and is ${describe(row)}.${remedy}`);
  }
  try {
    return speller.spell(row as Row);
  } catch (error) {
    throw cannotWrite(name, `row ${position} has no text form: ${messageOf(error)}`, error);
  }
}

function spellerFor(format: Format, columns: readonly string[]): Speller {
  if (format === 'jsonl') return {spell: (row) => `${toJson(row)}\n`, finish: (spooled) => spooled};
  if (format !== 'json') return tableSpeller(format === 'tsv' ? '\t' : ',', columns);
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
function tableSpeller(delimiter: string, first: readonly string[]): Speller {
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
        cells[places.get(name)!] = cellOf(row[name]);
      }
      return toSpoolLine(cells);
    },
    async *finish(spooled) {
      const names = [...places.keys()];
      if (names.length === 0) return;
      yield csv([names.map(disarm)]);
      let rest = '';
      for await (const piece of spooled) {
        const lines = piece.split('\n');
        lines[0] = rest + lines[0];
        rest = lines.pop()!;
        const records = lines.map(fromSpoolLine);
        yield csv(records.map((cells) => names.map((_, place) => cells[place] ?? '')));
      }
    },
  };
}
