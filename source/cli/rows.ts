import {isPlainObject} from '../base/is.js';
import {Series} from '../data/series.js';
import {toJson} from '../files/json-text.js';
import type {Row} from '../files/options.js';

/** The fields that a result adds to its row. */
export function fieldsOf(result: unknown, into?: string): Row {
  if (into !== undefined) return {[into]: result ?? null};
  if (result instanceof Series) return Object.fromEntries(result) as Row;
  return isPlainObject(result) ? result : {result: result ?? null};
}

export async function* asJsonLines(rows: AsyncIterable<Row>): AsyncGenerator<string> {
  for await (const row of rows) yield toJson(row);
}
