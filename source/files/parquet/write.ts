import type {SchemaElement} from 'hyparquet-writer';
import {LineSplitter} from '../../base/line-splitter.js';
import {missingPeer} from '../../base/peer.js';
import {parseJson, toJson} from '../json/text.js';
import type {Speller} from '../speller.js';
import {storeFor, type ColumnTypes, type Store} from './kept-type.js';
import {column, columnFor} from './schema.js';
import {Shape} from './shape.js';

const GROUP_ROWS = 10_000;
const GROUP_CHARACTERS = 1_000_000;

/** `kept` is dropped at the first value that does not fit the type that the column came with. */
type Known = {place: number; shape: Shape; kept: Store | undefined};

/** The schema is known only after the last row, so rows are spooled as JSON arrays. */
export async function parquetSpeller(first: readonly string[], types?: ColumnTypes): Promise<Speller> {
  const {ByteWriter, ParquetWriter} = await import('hyparquet-writer').catch(
    missingPeer('Writing Parquet', 'hyparquet-writer'),
  );
  const known = new Map<string, Known>();
  const addColumn = (name: string): Known => {
    const shape = new Shape();
    const type = types?.get(name);
    const added = {place: known.size, shape, kept: type && storeFor(type)};
    known.set(name, added);
    return added;
  };
  first.forEach(addColumn);
  return {
    spell(row) {
      const cells: unknown[] = [];
      for (const name of Object.keys(row)) {
        const met = known.get(name) ?? addColumn(name);
        const cell = (cells[met.place] = met.shape.add(row[name]));
        if (cell !== null && met.kept?.(cell) === undefined) met.kept = undefined;
      }
      return `${toJson(cells)}\n`;
    },
    async *finish(spooled) {
      // Other programs refuse a file with no columns.
      if (known.size === 0) addColumn('column_1');
      const columns = [...known].map(([name, {shape, kept}]) => ({
        name,
        ...(kept ? column(name, types!.get(name)!, kept) : columnFor(name, shape)),
      }));
      const schema = [{name: 'root', num_children: columns.length}, ...columns.flatMap(({elements}) => elements)];
      const bytes = new ByteWriter();
      const writer = new ParquetWriter({writer: bytes, schema: schema.map(asStored), statistics: false});
      const take = (): Uint8Array => {
        const taken = new Uint8Array(bytes.getBuffer());
        bytes.index = 0;
        return taken;
      };
      for await (const lines of groupsOf(spooled)) {
        const columnData = columns.map(({name}) => ({name, data: [] as unknown[], offsetIndex: false}));
        for (const line of lines) {
          const cells = parseJson(line) as unknown[];
          columns.forEach(({store}, place) => columnData[place].data.push(store(cells[place])));
        }
        await writer.write({columnData, rowGroupSize: lines.length});
        yield take();
      }
      writer.schema = schema;
      await writer.finish();
      yield take();
    },
  };
}

/** The library would convert these values again, and lose digits. It learns their types only for the footer. */
function asStored(element: SchemaElement): SchemaElement {
  const isConverted = element.type !== undefined && element.converted_type !== 'UTF8';
  return isConverted ? {...element, converted_type: undefined, logical_type: undefined} : element;
}

async function* groupsOf(spooled: AsyncIterable<string>): AsyncGenerator<string[]> {
  let group: string[] = [];
  let characters = 0;
  const splitter = new LineSplitter();
  for await (const piece of spooled) {
    for (const line of splitter.split(piece)) {
      group.push(line);
      characters += line.length;
      if (group.length < GROUP_ROWS && characters < GROUP_CHARACTERS) continue;
      yield group;
      group = [];
      characters = 0;
    }
  }
  if (group.length > 0) yield group;
}
