import {open, stat, type FileHandle} from 'node:fs/promises';
import {checkOptions} from '../base/check.js';
import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {warn} from '../base/warn.js';
import {startsWithHeader} from '../journal/header.js';
import {openBinary} from './binary.js';
import {bytesOf} from './bytes.js';
import {readCsv, type RowGroup} from './csv/read.js';
import {chooseFormat} from './format.js';
import type {Found} from './found.js';
import {doubtSingleLine, readJsonObject} from './json/object.js';
import {readJsonArray, readJsonLines} from './json/read.js';
import {DEFAULT_ROW_SIZE, formatOf, pathOf, READ_RULES, type ReadOptions, type Row} from './options.js';
import {Problem} from './problem.js';
import {idOf, targets} from './targets.js';
import {textOf} from './text/read.js';
import {DEFAULT_UNPACKED_SIZE} from './unpacked-size.js';

const SAMPLE_CHARACTERS = 50_000;

/**
 * The rows of a CSV, TSV, JSON Lines, JSON, .xlsx or Parquet file, as a stream. It finds the encoding, separator and
 * header by itself, and the cells of a CSV or a sheet are strings. The file is opened anew on each iteration. `Fields`
 * is taken on trust.
 */
export function readRows<Fields extends object = Row>(
  path: string | URL,
  options?: ReadOptions,
): AsyncIterable<Fields> {
  const file = pathOf(path);
  checkOptions(options, READ_RULES);
  const said = new Set<string>();
  const onGuess = (message: string): void => {
    if (!said.has(message)) warn('FILE_GUESS', printable(`${file}: ${message}`));
    said.add(message);
  };
  return {
    async *[Symbol.asyncIterator]() {
      for await (const {rows} of readGroups(file, options ?? {}, {onGuess}))
        for (const row of rows) yield row as Fields;
    },
  };
}

/**
 * `copy` is an open file to read in place of `path`, which then only names it. It is left open.
 * @internal
 */
export async function* readGroups(
  path: string,
  options: ReadOptions,
  found: Found = {onGuess: noop},
  copy?: FileHandle,
): AsyncGenerator<RowGroup> {
  try {
    const file = copy ?? (await openInput(path));
    try {
      const name = copy ? undefined : path.replace(/\.gz$/i, '');
      const binary = await openBinary(file, options, formatOf(path), found);
      if (binary) return yield* binary;
      const bytes = await bytesOf(file, options.maxUnpackedSize ?? DEFAULT_UNPACKED_SIZE);
      yield* parse(textOf(bytes, options.encoding, found), options, name, found);
    } finally {
      if (!copy) await file.close();
    }
  } catch (error) {
    if (error instanceof Problem) throw error.inFile(path);
    if (error instanceof CheckpointedError) throw error;
    const reason =
      (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such file (ENOENT).' : messageOf(error);
    throw new CheckpointedError('INVALID_FILE', printable(`Cannot read ${path}: ${reason}`), {cause: error});
  }
}

async function openInput(path: string): Promise<FileHandle> {
  const stats = await stat(path, {bigint: true});
  if (stats.isDirectory()) throw new Problem(undefined, 'it is a folder.');
  if (!stats.isFile())
    throw new Problem(
      undefined,
      'it is not a regular file, so it could not be read again to resume. Save it to one first.',
    );
  if (targets.includes(idOf(stats)))
    throw new Problem(undefined, 'it is also the output, which would replace it. Write to another path.');
  return open(path);
}

/** `name` is the file's, without `.gz`. Standard input has none. */
async function* parse(
  text: () => AsyncGenerator<string>,
  options: ReadOptions,
  name: string | undefined,
  found: Found,
): AsyncGenerator<RowGroup> {
  const most = options.maxRowSize ?? DEFAULT_ROW_SIZE;
  const rest = text();
  try {
    const {sample, isWhole} = await takeSample(rest, most);
    if (startsWithHeader(sample)) throw new Problem(undefined, 'it is a checkpoint. Export its results first.');
    const named = formatOf(name?.replace(/\.(xlsx|parquet)$/i, '') ?? '');
    const format = (found.format = options.format ?? chooseFormat(sample, isWhole, named));
    const isText = !options.format && /\.txt$/i.test(name ?? '');
    if (format === 'csv' || format === 'tsv')
      return yield* readCsv(sample, isWhole ? undefined : rest, {...options, format}, found, isText);
    const isGuess = !options.format && !named;
    // What comes down a pipe is as often a service's answer as it is lines.
    if (/^\s*\{/.test(sample) && (format === 'json' || (isGuess && name === undefined))) {
      found.format = 'json';
      return yield* readJsonObject(text, most, found);
    }
    if (format === 'jsonl' && isGuess) await doubtSingleLine(text(), most, found);
    yield* (format === 'json' ? readJsonArray : readJsonLines)(joined(sample, rest), most);
  } finally {
    await rest.return(undefined);
  }
}

/** Enough for the header and some rows, however wide they are. */
async function takeSample(text: AsyncGenerator<string>, most: number): Promise<{sample: string; isWhole: boolean}> {
  let sample = '';
  let lineEnds = 0;
  while (sample.length < (lineEnds < 3 ? Math.min(most, 1_000_000) : SAMPLE_CHARACTERS)) {
    const step = await text.next();
    if (step.done) return {sample, isWhole: true};
    sample += step.value;
    lineEnds += step.value.split(/[\r\n]+/, 4).length - 1;
  }
  return {sample, isWhole: false};
}

async function* joined(sample: string, rest: AsyncIterable<string>): AsyncGenerator<string> {
  yield sample;
  yield* rest;
}
