// hyparquet trusts the counts inside a page, and a damaged one can make it loop for ever or fill the memory.
import zlib from 'node:zlib';
import type {ColumnMetaData, Compressors, DataReader, PageHeader, SchemaTree} from 'hyparquet';

/** A run that is packed in bits is padded, by some writers to a whole block. */
const MOST_PADDING = 1024;

type Levels = readonly [repetition: number, definition: number];
type Tools = {readHeader(reader: DataReader): PageHeader; codecs: Compressors};

function need(isSo: boolean): asserts isSo {
  if (!isSo) throw new Error('the counts in a page do not add up');
}

const readerOf = ({buffer, byteOffset, byteLength}: Uint8Array): DataReader => ({
  view: new DataView(buffer, byteOffset, byteLength),
  offset: 0,
});

/** Throws unless each page of a column's chunk is sound enough to decode. */
export function checkPages(bytes: Uint8Array, column: ColumnMetaData, root: SchemaTree, tools: Tools): void {
  const levels = levelsOf(root, column.path_in_schema);
  const reader = readerOf(bytes);
  let left = Number(column.num_values);
  while (reader.offset < bytes.length - 1) {
    const header = tools.readHeader(reader);
    const page = bytes.subarray(reader.offset, (reader.offset += header.compressed_page_size));
    need(page.length === header.compressed_page_size);
    if (header.crc !== undefined && zlib.crc32(page) !== header.crc >>> 0)
      throw new Error('a page does not match its checksum');
    if (header.type === 'DICTIONARY_PAGE') {
      need((header.dictionary_page_header?.num_values ?? NaN) <= header.uncompressed_page_size * 8);
      continue;
    }
    const count =
      (header.type === 'DATA_PAGE' ? header.data_page_header : header.data_page_header_v2)?.num_values ?? -1;
    need(count >= 0 && (left -= count) >= 0);
    checkData(page, header, column, levels, tools.codecs);
    // Some old writers state a chunk's length wrongly.
    if (left === 0) return;
  }
  need(left === 0);
}

function levelsOf(root: SchemaTree, path: string[]): Levels {
  let [node, repetition, definition] = [root, 0, 0];
  for (const name of path) {
    const child = node.children.find(({element}) => element.name === name);
    if (!child) throw new Error(`the column ${name} is not in its schema`);
    node = child;
    if (node.element.repetition_type === 'REPEATED') repetition++;
    if (node.element.repetition_type !== 'REQUIRED') definition++;
  }
  return [repetition, definition];
}

function checkData(
  page: Uint8Array,
  header: PageHeader,
  column: ColumnMetaData,
  levels: Levels,
  codecs: Compressors,
): void {
  const second = header.type === 'DATA_PAGE' ? undefined : header.data_page_header_v2;
  const {num_values: count, encoding} = second ?? header.data_page_header!;
  const unpack = (packed: Uint8Array, length: number): Uint8Array => {
    if (column.codec === 'UNCOMPRESSED' || second?.is_compressed === false || length === 0) return packed;
    const codec = codecs[column.codec];
    if (!codec) throw new Error(`its compression, ${column.codec}, is not supported`);
    return codec(packed, length);
  };
  // The second kind of page keeps its levels outside the compressed part, and their lengths in its header.
  let rest = second ? page : unpack(page, header.uncompressed_page_size);
  const lengths = second && [second.repetition_levels_byte_length, second.definition_levels_byte_length];
  levels.forEach((most, at) => {
    if (!lengths && most === 0) return;
    const start = lengths ? 0 : 4;
    const end = start + (lengths?.[at] ?? readerOf(rest).view.getUint32(0, true));
    need(end >= 0 && end <= rest.length);
    if (most > 0) need(countRuns(rest.subarray(start, end), 32 - Math.clz32(most), count) >= count);
    rest = rest.subarray(end);
  });
  if (second) need(second.num_nulls >= 0 && second.num_nulls <= count);
  const isDelta = encoding.startsWith('DELTA');
  if (!isDelta && encoding !== 'RLE' && !encoding.endsWith('_DICTIONARY')) return;
  if (second) rest = unpack(rest, header.uncompressed_page_size - (page.length - rest.length));
  if (isDelta) return checkDelta(rest, count);
  const isFlags = column.type === 'BOOLEAN';
  const width = isFlags ? 1 : rest[0];
  if (width > 0) countRuns(rest.subarray(isFlags ? 4 : 1), width, count);
}

function readVarint(reader: DataReader): number {
  for (let value = 0, scale = 1; ; scale *= 128) {
    const byte = reader.view.getUint8(reader.offset++);
    value += (byte & 127) * scale;
    if (byte < 128) return value;
  }
}

/** How many values the runs hold. None may be much longer than the page. */
function countRuns(bytes: Uint8Array, width: number, most: number): number {
  need(width <= 32);
  const reader = readerOf(bytes);
  let count = 0;
  while (reader.offset < bytes.length && count < most) {
    const start = readVarint(reader);
    const isPacked = start % 2 === 1;
    const length = Math.floor(start / 2) * (isPacked ? 8 : 1);
    need((count += length) <= most + MOST_PADDING);
    reader.offset += isPacked ? (length / 8) * width : Math.ceil(width / 8);
  }
  return count;
}

function checkDelta(bytes: Uint8Array, most: number): void {
  if (bytes.length === 0) return;
  const reader = readerOf(bytes);
  const [block, parts, count] = [readVarint(reader), readVarint(reader), readVarint(reader)];
  need(parts > 0 && parts <= block && block <= 1 << 20 && block % parts === 0 && count <= most);
}
