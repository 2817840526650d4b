// The -o file of `run` and `export`.
import {basename, dirname, extname, join} from 'node:path';
import {count} from '../base/describe.js';
import {formatOf, type Row, type WriteOptions} from '../files/options.js';
import type {ColumnTypes} from '../files/parquet/kept-type.js';
import {checkWriteOptions, writeCounting} from '../files/write.js';
import {checkRowCount} from '../files/xlsx/write.js';
import {say, UsageError} from './console.js';
import type {WriteFlags} from './flags.js';
import {freeName} from './keep-file.js';
import {STDIN} from './stdin.js';

const PARTIAL_NAME = /(?<![a-z])(trial|try|test|sample|preview|partial|first|so.?far)(?![a-z])/i;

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

/** An -o for the finished table, such as `tickets.label.csv`, where this run's output would not do for it. */
export function outputForAll(output: string | undefined, paths: {module: string; input: string}): string | undefined {
  const stemOf = (path: string): string => basename(path).replace(/(?<=.)\.\w+(\.gz)?$/i, '');
  const wordIn = (path: string): string | undefined => PARTIAL_NAME.exec(stemOf(path))?.[0].toLowerCase();
  const name = (paths.input === STDIN ? '' : `${stemOf(paths.input)}.`) + stemOf(paths.module);
  if (output === undefined) return process.stdout.isTTY ? freeName(name, '.csv') : undefined;
  // The output of a data set's test split is no trial.
  if (wordIn(output) === undefined || wordIn(output) === wordIn(paths.input)) return undefined;
  return freeName(join(dirname(output), name), extname(output));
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
