// The formats that are not text.
import type {FileHandle} from 'node:fs/promises';
import type {Found} from './found.js';
import type {Format, ReadOptions} from './options.js';
import {readParquet} from './parquet/read.js';
import {option, Problem} from './problem.js';
import {steadyFile, type SteadyFile} from './steady-file.js';
import type {RowGroup} from './table/read.js';
import {readWorkbook} from './xlsx/read.js';

/** Office's old container, which holds both .xls and any workbook with a password. */
const COMPOUND_FILE = '\xD0\xCF\x11\xE0';
const SEARCH_BYTES = 1 << 20;

/** The file's rows, or nothing if it is to be read as text. `named` is what the extension says. */
export async function openBinary(
  handle: FileHandle,
  options: ReadOptions,
  named: Format | undefined,
  found: Found,
): Promise<AsyncIterable<RowGroup> | undefined> {
  const file = await steadyFile(handle);
  const start = (await file.read(0, Math.min(8, file.size))).toString('latin1');
  if (start.startsWith(COMPOUND_FILE)) throw new Problem(undefined, await explainCompound(file));
  const format = options.format ?? formatFrom(start, named);
  if (options.sheet !== undefined && format !== 'xlsx')
    throw new Problem(undefined, `only a workbook has sheets. Leave out ${option('sheet')}.`);
  if (format !== 'xlsx' && format !== 'parquet') return undefined;
  if (file.size === 0) throw new Problem(undefined, 'it is empty. Its download or export may have been cut short.');
  found.format = format;
  return format === 'xlsx' ? readWorkbook(file, options, found) : readParquet(file, options, found);
}

function formatFrom(start: string, named: Format | undefined): Format | undefined {
  if (start.startsWith('PK\x03\x04')) return 'xlsx';
  if (start.startsWith('PAR1\x15')) return 'parquet';
  // Some sites give the name .xlsx to a CSV.
  return named === 'xlsx' && !/^(PK|\0{4}|$)/.test(start) ? undefined : named;
}

/** The list of what the container holds is near one of its ends. */
async function explainCompound(file: SteadyFile): Promise<string> {
  const length = Math.min(SEARCH_BYTES, file.size);
  const ends = [await file.read(0, length), await file.read(file.size - length, file.size)];
  return ends.some((bytes) => bytes.includes(Buffer.from('EncryptedPackage', 'utf16le')))
    ? 'it is encrypted with a password. Save a copy without one.'
    : 'it is a workbook (.xls) in the old format. Save it as .xlsx or CSV.';
}
