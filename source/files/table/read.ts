// Reads a grid of cells, such as a sheet, by the same rules as a CSV file.
import type {Found} from '../found.js';
import type {ReadOptions} from '../options.js';
import {filledWidth, type TableRecord} from './record.js';
import {RowMaker, type RowGroup} from './rows.js';
import {findShape} from './shape.js';
import {findTitle, NO_TITLE} from './title.js';

export type {RowGroup, TableRecord};

const SAMPLE_RECORDS = 1000;

/** `batches` holds the records in order, any number at a time. Blank records and empty last cells may be left out. */
export async function* readTable(
  batches: AsyncIterable<TableRecord[]>,
  options: ReadOptions,
  found: Found,
): AsyncGenerator<RowGroup> {
  let held: TableRecord[] = [];
  let maker: RowMaker | undefined;
  let width = 0;
  // A grid has no short rows.
  const pad = (record: TableRecord): TableRecord =>
    record.cells.length === width ? record : {...record, cells: resize(record.cells, width)};
  const start = (): RowMaker => {
    const sample = held.slice(0, SAMPLE_RECORDS);
    width = Math.max(options.columns?.length ?? 0, ...sample.map(({cells}) => filledWidth(cells)));
    const rows = sample.map(pad);
    const title = options.header === undefined ? findTitle(rows) : NO_TITLE;
    return new RowMaker(findShape(rows, title, options, found), options, found);
  };
  for await (const records of batches) {
    if (maker) yield maker.take(records.map(pad));
    else {
      held = held.concat(records.filter(({cells, line}) => filledWidth(cells) > 0 && line >= (options.header || 0)));
      if (held.length >= SAMPLE_RECORDS) yield (maker = start()).take(held.splice(0).map(pad));
    }
  }
  if (!maker && held.length === 0 && options.header === 1) return;
  if (!maker) yield (maker = start()).take(held.map(pad));
  maker.end();
}

function resize(cells: string[], width: number): string[] {
  return Array.from({length: Math.max(width, filledWidth(cells))}, (_, place) => cells[place] ?? '');
}
