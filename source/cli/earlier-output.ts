import {existsSync, realpathSync, statSync} from 'node:fs';
import {open} from 'node:fs/promises';
import {extname} from 'node:path';
import {formatOf, type Row} from '../files/options.js';
import {readGroups} from '../files/read.js';
import {say} from './console.js';
import type {Job} from './job.js';
import {freeName, keepFile} from './keep-file.js';
import type {Table} from './table.js';

/**
 * A trial or the table so far may be about to replace a finished table, which is then kept under another name. This
 * looks after the last row, since a running job may write that table at any time.
 */
export async function* keepingEarlier(rows: AsyncIterable<Row>, job: Job, table?: Table): AsyncGenerator<Row> {
  yield* rows;
  const {flags, input} = job;
  const path = flags.output!;
  const results = table && flags.savedOnly ? table.counts.done + table.counts.stale : input.total;
  if ((!input.isPartial && results === input.total) || !existsSync(path) || statSync(path).size === 0) return;
  const hasResult = (row: Row): boolean => !table || (row[table.names.status] !== 'pending' && !row[table.names.error]);
  if (!(await hasMore(path, flags.outputSeparator, hasResult, results))) return;
  const extension = extname(path);
  const copy = freeName(`${path.slice(0, -extension.length)}.earlier`, extension);
  keepFile(realpathSync(path), copy);
  say(`The earlier ${path} had more results than this one, so it is kept as ${copy}.`);
}

/** True too for a file that cannot be read, since it may hold anything. */
async function hasMore(
  path: string,
  separator: string | undefined,
  hasResult: (row: Row) => boolean,
  results: number,
): Promise<boolean> {
  // By its path, the reader would refuse a file that is also an output.
  const file = await open(path);
  try {
    let found = 0;
    for await (const {rows} of readGroups(path, {format: formatOf(path), separator}, undefined, file))
      if ((found += rows.filter(hasResult).length) > results) return true;
    return false;
  } catch {
    return true;
  } finally {
    await file.close();
  }
}
