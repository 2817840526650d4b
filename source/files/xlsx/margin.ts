// A sheet's table may start away from column A.
import type {TableRecord} from '../table/record.js';

type Batches = AsyncIterable<TableRecord[]>;

/** Cuts the empty columns on the left. `again` reads the sheet from its start. */
export async function* withoutMargin(batches: Batches, again: () => Batches): Batches {
  const margin = await marginOf(again());
  for await (const records of batches) {
    if (margin > 0) for (const {cells} of records) cells.splice(0, margin);
    yield records;
  }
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
