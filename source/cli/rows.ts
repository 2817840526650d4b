import {isDeepStrictEqual} from 'node:util';
import {describe} from '../base/describe.js';
import {isPlainObject, setOwn} from '../base/is.js';
import {Series} from '../data/series.js';
import {toJson} from '../files/json/text.js';
import type {Row} from '../files/options.js';
import {UsageError} from './console.js';

export type InputRow = {readonly row: Row; readonly line: number};

export function isEmpty(cell: unknown): boolean {
  return cell === null || cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

/** The fields that a result adds to its row. */
export function fieldsOf(result: unknown, into?: string): Row {
  if (into !== undefined) return {[into]: result ?? null};
  if (result instanceof Series) return Object.fromEntries(result) as Row;
  return isPlainObject(result) ? result : {result: result ?? null};
}

/** The input row plus these fields, which may fill only its empty cells. `columns` are the input's, in order. */
export function join({row, line}: InputRow, fields: Row, columns: readonly string[]): Row {
  for (const name in fields) {
    if (!Object.hasOwn(row, name) || isEmpty(row[name]) || isDeepStrictEqual(row[name], fields[name])) continue;
    throw new UsageError(
      `The result for line ${line} would overwrite the input column ${describe(name)}. ` +
        'Pass --into <name> to put results in a column of their own. Those so far are saved, and will be reused.',
    );
  }
  // Several times quicker than spreading both into one object.
  const joined: Row = {};
  for (const name in row) setOwn(joined, name, row[name]);
  for (const name in fields) setOwn(joined, name, fields[name]);
  // An object lists names such as 2024 first, wherever they were put. Only a proxy can list them otherwise.
  if (!/^\d+$/.test(Object.keys(joined)[0] ?? '')) return joined;
  const names = new Set([...columns.filter((name) => Object.hasOwn(row, name)), ...Object.keys(joined)]);
  return new Proxy(joined, {ownKeys: () => [...names]});
}

export async function* asJsonLines(rows: AsyncIterable<Row>): AsyncGenerator<string> {
  for await (const row of rows) yield toJson(row);
}
