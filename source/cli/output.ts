// The -o file of `run` and `export`.
import {count} from '../base/describe.js';
import {formatOf, type Row, type WriteOptions} from '../files/options.js';
import type {ColumnTypes} from '../files/parquet/kept-type.js';
import {checkWriteOptions, writeCounting} from '../files/write.js';
import {checkRowCount} from '../files/xlsx/write.js';
import {say, UsageError} from './console.js';
import type {WriteFlags} from './flags.js';

function optionsOf({outputSeparator, bom, escapeFormulas}: WriteFlags): WriteOptions {
  return {separator: outputSeparator, bom, escapeFormulas};
}

export function checkWriteFlags(flags: WriteFlags): void {
  if (flags.output !== undefined) checkWriteOptions(flags.output, optionsOf(flags));
  else if (flags.bom || flags.outputSeparator !== undefined)
    throw new UsageError(`${flags.bom ? '--bom' : '--output-separator'} needs a .csv or .tsv file. Name one with -o.`);
}

/** So that no call is paid for a table that cannot be written. */
export function checkRoom({output}: WriteFlags, rows: number): void {
  if (output !== undefined && formatOf(output) === 'xlsx') checkRowCount(output, rows);
}

/** `addedColumns` hold a service's words, which nobody has looked at, so they are guarded whatever the flags. */
export async function writeOutput(
  path: string,
  rows: AsyncIterable<Row>,
  flags: WriteFlags,
  columns: readonly string[],
  addedColumns?: () => readonly string[],
  columnTypes?: ColumnTypes,
): Promise<void> {
  const changed = await writeCounting(path, rows, {...optionsOf(flags), columns}, addedColumns, columnTypes);
  if (changed === 0) return;
  say(
    `Put an apostrophe before ${count(changed, 'cell')} that a spreadsheet would run as a formula. ` +
      'To keep the text exact, add --no-escape-formulas, or write .xlsx or .jsonl.',
  );
}
