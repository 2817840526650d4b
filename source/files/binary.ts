// The formats that are not text.
import type {FileHandle} from 'node:fs/promises';
import type {Found} from './found.js';
import type {Format, ReadOptions} from './options.js';
import {readParquet} from './parquet/read.js';
import {steadyFile} from './steady-file.js';
import type {RowGroup} from './table.js';

/** The file's rows, or nothing if it is to be read as text. `named` is what the extension says. */
export async function openBinary(
  handle: FileHandle,
  options: ReadOptions,
  named: Format | undefined,
  found: Pick<Found, 'format'>,
): Promise<AsyncIterable<RowGroup> | undefined> {
  const file = await steadyFile(handle);
  const start = (await file.read(0, Math.min(8, file.size))).toString('latin1');
  const format = options.format ?? (start.startsWith('PAR1\x15') ? 'parquet' : named);
  if (format !== 'parquet') return undefined;
  found.format = format;
  return readParquet(file);
}
