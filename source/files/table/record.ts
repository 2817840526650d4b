/** The cells of one row of a text file or a sheet. `line` counts from 1, and a skipped number is a gap. */
export type TableRecord = {readonly cells: string[]; readonly line: number; readonly lastLine: number};

export const isFilled = (cell = ''): boolean => cell.trim() !== '';

/** How many cells there are, up to the last that holds anything. */
export function filledWidth(cells: readonly string[]): number {
  let width = cells.length;
  // DOS ends a file with Ctrl-Z, and some tools pad one with zeros.
  // eslint-disable-next-line no-control-regex
  while (width > 0 && !/[^\s\0\x1A]/.test(cells[width - 1])) width--;
  return width;
}

/** Split only where a sentence has its commas. */
export function isProse({cells}: Pick<TableRecord, 'cells'>): boolean {
  const rest = cells.slice(1, filledWidth(cells));
  return rest.length > 0 && rest.every((cell) => cell.startsWith(' '));
}

/** The part of the items that pass, from 0 to 1. */
export function shareOf<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.filter((item) => test(item)).length / (items.length || 1);
}
