import type {SchemaElement} from 'hyparquet-writer';
import {loadPeer} from '../../base/peer.js';
import {parseJson, toJson} from '../json-text.js';
import type {Speller} from '../speller.js';
import {columnFor} from './schema.js';
import {Shape} from './shape.js';

const GROUP_ROWS = 20_000;
const GROUP_CHARACTERS = 2_000_000;

/** The schema is known only after the last row, so rows are spooled as JSON arrays. */
export async function parquetSpeller(first: readonly string[]): Promise<Speller> {
  const {ByteWriter, ParquetWriter} = await loadPeer(
    () => import('hyparquet-writer'),
    'Writing Parquet',
    'hyparquet-writer',
  );
  const known = new Map(first.map((name, place) => [name, {place, shape: new Shape()}]));
  return {
    spell(row) {
      const cells: unknown[] = [];
      for (const name of Object.keys(row)) {
        if (!known.has(name)) known.set(name, {place: known.size, shape: new Shape()});
        const {place, shape} = known.get(name)!;
        cells[place] = shape.add(row[name]);
      }
      return `${toJson(cells)}\n`;
    },
    async *finish(spooled) {
      // Other programs refuse a file with no columns.
      if (known.size === 0) known.set('column_1', {place: 0, shape: new Shape()});
      const columns = [...known].map(([name, {shape}]) => ({name, ...columnFor(name, shape)}));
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
  let rest = '';
  for await (const piece of spooled) {
    const lines = piece.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) {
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
