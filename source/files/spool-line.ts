// A row's cells between tabs. JSON would do, but parsing it back interns every short string, which is slow.
const SPECIAL = /["\t\n]/;

/** A cell that could be taken for more than one is written as JSON. A hole is an empty cell. */
export function toSpoolLine(cells: Array<string | undefined>): string {
  let line = '';
  for (let place = 0; place < cells.length; place++) {
    const cell = cells[place] ?? '';
    line += (place === 0 ? '' : '\t') + (SPECIAL.test(cell) ? JSON.stringify(cell) : cell);
  }
  return `${line}\n`;
}

export function fromSpoolLine(line: string): string[] {
  const cells = line.split('\t');
  return line.includes('"') ? cells.map((cell) => (cell.startsWith('"') ? (JSON.parse(cell) as string) : cell)) : cells;
}
