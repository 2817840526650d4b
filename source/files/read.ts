import {open, stat} from 'node:fs/promises';
import {checkOptions} from '../base/check.js';
import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {startsWithHeader} from '../journal/header.js';
import {openBinary} from './binary.js';
import {readCsv, type RowGroup} from './csv.js';
import {readJsonArray, readJsonLines} from './json.js';
import {DEFAULT_ROW_SIZE, formatOf, pathOf, READ_RULES, type Format, type ReadOptions, type Row} from './options.js';
import {option, Problem} from './problem.js';
import {idOf, targets} from './targets.js';
import {readText} from './text.js';

const SAMPLE_CHARACTERS = 50_000;
/** A first line that is all JSON, and not a row whose first cell is. */
const LINE_OF_JSON = /^\s*(\[\s*\{|\{(.*\})? *[\r\n]|\{.*\} *$)/;

/**
 * The rows of a CSV, TSV, JSON Lines or JSON file, as a stream. It finds the encoding, separator and header by itself,
 * and CSV cells stay strings. The file is opened anew on each iteration. `Fields` is taken on trust.
 */
export function readRows<Fields extends object = Row>(
  path: string | URL,
  options?: ReadOptions,
): AsyncIterable<Fields> {
  const file = pathOf(path);
  checkOptions(options, READ_RULES);
  return {
    async *[Symbol.asyncIterator]() {
      for await (const {rows} of readGroups(file, options ?? {})) for (const row of rows) yield row as Fields;
    },
  };
}

/** How a file was read, as far as it has been. */
export type Found = {format?: Format; encoding?: string};

export async function* readGroups(path: string, options: ReadOptions, found: Found = {}): AsyncGenerator<RowGroup> {
  try {
    const stats = await stat(path, {bigint: true});
    if (stats.isDirectory()) throw new Problem(undefined, 'it is a folder.');
    if (!stats.isFile())
      throw new Problem(
        undefined,
        'it is not a regular file, so it could not be read again to resume. Save it to one first.',
      );
    if (targets.includes(idOf(stats)))
      throw new Problem(undefined, 'it is also the output, which would replace it. Write to another path.');
    const file = await open(path);
    try {
      const binary = await openBinary(file, options, formatOf(path), found);
      yield* binary ?? parse(readText(file, options.encoding, found), options, formatOf(path), found);
    } finally {
      await file.close();
    }
  } catch (error) {
    if (error instanceof Problem) throw error.inFile(path);
    if (error instanceof CheckpointedError) throw error;
    const reason =
      (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such file (ENOENT).' : messageOf(error);
    throw new CheckpointedError('INVALID_FILE', printable(`Cannot read ${path}: ${reason}`), {cause: error});
  }
}

async function* parse(
  text: AsyncGenerator<string>,
  options: ReadOptions,
  named: Format | undefined,
  found: Found,
): AsyncGenerator<RowGroup> {
  const most = options.maxRowSize ?? DEFAULT_ROW_SIZE;
  let sample = '';
  let isWhole = false;
  let lineEnds = 0;
  // Enough for the header and some rows, however wide they are.
  while (!isWhole && sample.length < (lineEnds < 3 ? Math.min(most, 1_000_000) : SAMPLE_CHARACTERS)) {
    const step = await text.next();
    isWhole = step.done === true;
    if (!step.done) sample += step.value;
    if (!step.done) lineEnds += step.value.split(/[\r\n]+/, 4).length - 1;
  }
  if (startsWithHeader(sample)) throw new Problem(undefined, 'it is a checkpoint. Export its results first.');
  const format = (found.format = options.format ?? chooseFormat(sample, named));
  if (format === 'csv' || format === 'tsv')
    return yield* readCsv(sample, isWhole ? undefined : text, {...options, format});
  async function* pieces(): AsyncGenerator<string> {
    yield sample;
    yield* text;
  }
  yield* format === 'json' ? readJsonArray(pieces(), most) : readJsonLines(pieces(), most);
}

/** `named` is what the extension says. Any text would pass for one column, so that of a CSV is not taken on trust. */
function chooseFormat(sample: string, named: Format | undefined): Format {
  if (named === 'json' || named === 'jsonl') return named;
  const seen = guessFormat(sample);
  const orTable = `${option('format', named ?? 'csv')} if it is a table`;
  if (/^\s*<(!doctype html|html[\s>]|\?xml)/i.test(sample))
    throw new Problem(undefined, `it looks like a web page or XML. Save it as CSV, or pass ${orTable}.`);
  if (named && seen !== 'csv' && LINE_OF_JSON.test(sample))
    throw new Problem(undefined, `it looks like JSON. Pass ${option('format', seen)}, or ${orTable}.`);
  return named ?? seen;
}

function guessFormat(sample: string): Format {
  if (/^\s*\{\s*["}]/.test(sample)) return 'jsonl';
  return /^\s*\[\s*[{\]]/.test(sample) ? 'json' : 'csv';
}
