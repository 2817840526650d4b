// A sheet's table may start away from column A, and its rows leave out the empty cells at their ends.
import type {TableRecord} from '../table/record.js';

const SAMPLE_RECORDS = 200;

type Batches = AsyncIterable<TableRecord[]>;

/** Cuts the empty columns on the left, and fills rows to one width. `again` reads the sheet from its start. */
export async function* asRectangle(batches: Batches, again: () => Batches, leastWidth: number): Batches {
  const margin = await marginOf(again());
  let width = leastWidth;
  let sample: TableRecord[] | undefined = [];
  const squared = (records: TableRecord[]): TableRecord[] => {
    for (const {cells} of records) {
      if (margin > 0) cells.splice(0, margin);
      width = Math.max(width, cells.length);
    }
    for (const {cells} of records) while (cells.length < width) cells.push('');
    return records;
  };
  for await (const records of batches) {
    if (sample && sample.push(...records) < SAMPLE_RECORDS) continue;
    yield squared(sample ?? records);
    sample = undefined;
  }
  if (sample) yield squared(sample);
}

/** It stops at the first cell in column A, which is nearly always in the first row. */
async function marginOf(batches: Batches): Promise<number> {
  let margin = Infinity;
  for await (const records of batches) {
    for (const {cells} of records) margin = Math.min(margin, cells.findIndex(Boolean));
    if (margin === 0) break;
  }
  return margin;
}
