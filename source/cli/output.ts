// The -o file of `run` and `export`.
import {count} from '../base/describe.js';
import type {Row, WriteOptions} from '../files/options.js';
import {checkWriteOptions, writeCounting} from '../files/write.js';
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

/** `addedColumns` hold a service's words, which nobody has looked at, so they are guarded whatever the flags. */
export async function writeOutput(
  path: string,
  rows: AsyncIterable<Row>,
  flags: WriteFlags,
  columns: readonly string[],
  addedColumns?: () => readonly string[],
): Promise<void> {
  const changed = await writeCounting(path, rows, {...optionsOf(flags), columns}, addedColumns);
  if (changed === 0) return;
  say(
    `Put an apostrophe before ${count(changed, 'cell')} that a spreadsheet would run as a formula. ` +
      'To keep the text exact, add --no-escape-formulas, or write .xlsx or .jsonl.',
  );
}
