import {brotliDecompressSync, gunzipSync} from 'node:zlib';
import type {Compressors, FileMetaData, RowGroup as StoredGroup} from 'hyparquet';
import {messageOf} from '../../base/describe.js';
import {CheckpointedError} from '../../base/errors.js';
import {missingPeer} from '../../base/peer.js';
import type {Found} from '../found.js';
import type {ReadOptions, Row} from '../options.js';
import {option, Problem} from '../problem.js';
import type {SteadyFile} from '../steady-file.js';
import type {RowGroup} from '../table/read.js';
import {DEFAULT_UNPACKED_SIZE} from '../unpacked-size.js';
import type {ColumnTypes} from './kept-type.js';
import {checkPages} from './pages.js';
import {converterFor, PARSERS} from './values.js';

const missing = missingPeer('Reading Parquet', 'hyparquet hyparquet-compressors');
const ROWS_AT_ONCE = 1000;
/** A row group is held whole, so it may take only a share of what a file may unpack to. */
const GROUP_SHARE = 1 / 2;
const BYTES_A_VALUE = 8;

export async function* readParquet(file: SteadyFile, options: ReadOptions, found: Found): AsyncGenerator<RowGroup> {
  const unfit = (['header', 'columns'] as const).find((name) => options[name] !== undefined);
  if (unfit) throw new Problem(undefined, `a Parquet file names its own columns. Leave out ${option(unfit)}.`);
  try {
    yield* readByGroup(file, (options.maxUnpackedSize ?? DEFAULT_UNPACKED_SIZE) * GROUP_SHARE, found);
  } catch (error) {
    if (error instanceof Problem || error instanceof CheckpointedError) throw error;
    throw new Problem(undefined, `it is damaged, or is not a Parquet file that can be read (${messageOf(error)}).`);
  }
}

async function* readByGroup(file: SteadyFile, most: number, found: Found): AsyncGenerator<RowGroup> {
  const parquet = await import('hyparquet').catch(missing);
  const end = (await file.read(Math.max(0, file.size - 4), file.size)).toString('latin1');
  if (end === 'PARE') throw new Problem(undefined, 'it is an encrypted Parquet file. Export it without encryption.');
  if (end !== 'PAR1') throw new Problem(undefined, 'it does not end as a Parquet file does. It may be cut short.');
  const source = {
    byteLength: file.size,
    slice: async (start: number, stop = file.size) => (await file.read(start, stop)).buffer,
  };
  const metadata = await parquet.parquetMetadataAsync(source, {geoparquet: false});
  for (const group of metadata.row_groups) checkSize(group, most);
  const codecs = await codecsFor(metadata);
  const {parquetHeader: readHeader} = await import('hyparquet/src/column.js').catch(missing);
  const root = parquet.parquetSchema(metadata);
  const {children} = root;
  const columns = children.map(({element}) => element.name);
  if (new Set(columns).size < columns.length) throw new Problem(undefined, 'two of its columns have the same name.');
  const flat = children.filter((node) => node.children.length === 0 && node.element.repetition_type !== 'REPEATED');
  found.columnTypes = new Map(flat.map(({element}) => [element.name, {...element}])) as ColumnTypes;
  const converters = children.map(converterFor);
  const blank: Row = Object.fromEntries(columns.map((name) => [name, null]));
  let line = 1;
  yield {rows: [], lines: [], columns};
  for (const group of metadata.row_groups) {
    const size = Number(group.num_rows);
    if (size === 0) continue;
    const tools = {readHeader, codecs: withinLimit(codecs, most)};
    for (const {meta_data: column} of group.columns) {
      if (!column) throw new Error('a column is encrypted or missing');
      const start = Number(column.dictionary_page_offset || column.data_page_offset);
      checkPages(await file.read(start, start + Number(column.total_compressed_size)), column, root, tools);
    }
    const chunks = new Map(columns.map((name) => [name, [] as Array<ArrayLike<unknown>>]));
    await parquet.parquetRead({
      file: source,
      metadata: {...metadata, row_groups: [group], num_rows: group.num_rows},
      compressors: withinLimit(codecs, most),
      parsers: PARSERS,
      utf8: false,
      onChunk: ({columnName, columnData}) => chunks.get(columnName)?.push(columnData),
    });
    const values = [...chunks.values()].map((parts) =>
      parts.length === 1 ? parts[0] : parts.flatMap((part) => Array.from(part)),
    );
    if (values.some(({length}) => length !== size)) throw new Error('a column has the wrong number of values');
    for (let start = 0; start < size; start += ROWS_AT_ONCE) {
      const rows: Row[] = [];
      for (let at = start; at < Math.min(size, start + ROWS_AT_ONCE); at++) {
        const row = {...blank};
        for (let place = 0; place < columns.length; place++) row[columns[place]] = converters[place](values[place][at]);
        rows.push(row);
      }
      yield {rows, lines: rows.map(() => line++), columns};
    }
    // A suspended generator would hold these while the next group is read.
    values.length = 0;
    chunks.clear();
  }
}

function groupTooLarge(most: number): Problem {
  return new Problem(
    undefined,
    `a row group unpacks to more than ${most.toLocaleString('en-US')} bytes, and would be held in memory. Write the file with smaller row groups, or raise ${option('maxUnpackedSize')}.`,
  );
}

function checkSize({columns}: StoredGroup, most: number): void {
  let bytes = 0;
  for (const {meta_data: column} of columns)
    bytes += Math.max(Number(column?.total_uncompressed_size), Number(column?.num_values) * BYTES_A_VALUE);
  if (bytes > most) throw groupTooLarge(most);
}

async function codecsFor({row_groups: groups}: FileMetaData): Promise<Compressors> {
  const {snappyUncompress} = await import('hyparquet').catch(missing);
  const codecs: Compressors = {
    SNAPPY(input, length) {
      const output = new Uint8Array(length);
      snappyUncompress(input, output);
      return output;
    },
    GZIP: (input, length) => new Uint8Array(gunzipSync(input, {maxOutputLength: length || 1})),
    BROTLI: (input, length) => new Uint8Array(brotliDecompressSync(input, {maxOutputLength: length || 1})),
  };
  if (!groups.some(({columns}) => columns.some(({meta_data: column}) => /ZSTD|LZ4/.test(column?.codec ?? ''))))
    return codecs;
  const more = await import('hyparquet-compressors').catch(missing);
  const zstd = more.decompressZstd as (input: Uint8Array, output: Uint8Array) => Uint8Array;
  return {
    ...codecs,
    ZSTD: (input, length) => zstd(input, new Uint8Array(length)),
    LZ4: more.decompressLz4,
    LZ4_RAW: more.decompressLz4Raw,
  };
}

/** The footer's sizes may be wrong, so a group's pages are counted too. */
function withinLimit(codecs: Compressors, most: number): Compressors {
  let bytes = 0;
  return Object.fromEntries(
    Object.entries(codecs).map(([name, unpack]) => [
      name,
      (input: Uint8Array, length: number) => {
        if ((bytes += length) > most) throw groupTooLarge(most);
        // The LZ4 decoder fails on an empty page, such as the dictionary of a column of nulls.
        return length === 0 ? new Uint8Array() : unpack(input, length);
      },
    ]),
  );
}
