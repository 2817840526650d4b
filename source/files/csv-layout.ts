// Works out a CSV file's separator and header from its start. Where two readings are both likely, it refuses.
import {describe} from '../base/describe.js';
import {filledWidth, RecordSplitter, type CsvRecord, type Dialect} from './csv-records.js';
import {DEFAULT_ROW_SIZE, type ReadOptions} from './options.js';
import {option, Problem} from './problem.js';

const SEPARATORS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 20;

export type Layout = {readonly dialect: Dialect; readonly headerLine: number | undefined};

/** The sample as one separator would have it. */
type Reading = {
  readonly separator: string | undefined;
  /** Those that are not blank. */
  readonly rows: CsvRecord[];
  /** The header's place among them. */
  readonly header: number;
  /** Whether the rows above the header are surely a title. */
  readonly isSure: boolean;
  /** The share of the rows, from the header on, that are as wide as it. */
  readonly fit: number;
};

const isNumber = (cell: string): boolean => /^\s*[-+]?[$€£]?[.,]?\d[\d.,:/ -]*%?\s*$/.test(cell);
const isYear = (cell: string): boolean => /^\s*(19|20)\d\d([-/]\d\d?){0,2}\s*$/.test(cell);

/** `sample` starts at line `firstLine`, and is all of the rest if `isWhole`. */
export async function findLayout(
  sample: string,
  firstLine: number,
  isWhole: boolean,
  options: ReadOptions,
): Promise<Layout> {
  const base = {quotes: options.quotes ?? true, isSpaced: false, maxRowSize: options.maxRowSize ?? DEFAULT_ROW_SIZE};
  const read = async (separator: string | undefined): Promise<Reading> => {
    const splitter = new RecordSplitter({...base, separator}, firstLine);
    const records = await splitter.split(sample);
    if (isWhole && !splitter.problem) records.push(...(await splitter.split()));
    const rows = records.filter(({cells, line}) => filledWidth(cells) > 0 && line >= (options.header || 0));
    return readingOf(separator, rows, options.header === undefined, splitter.problem !== undefined);
  };
  const reading =
    options.separator === undefined
      ? chooseReading(await Promise.all(SEPARATORS.map(read)), options.format === 'tsv' ? '\t' : ',')
      : await read(options.separator === 'none' ? undefined : options.separator);
  const header = reading.rows.at(reading.header);
  if (header && options.header === undefined) checkHeader(reading, header);
  const isSpaced =
    header !== undefined && header.cells.length > 1 && header.cells.slice(1).every((cell) => cell.startsWith(' '));
  return {
    dialect: {...base, separator: reading.separator, isSpaced: isSpaced && reading.separator !== '\t'},
    headerLine: options.header === false ? undefined : (options.header ?? header?.line ?? firstLine),
  };
}

function readingOf(
  separator: string | undefined,
  rows: CsvRecord[],
  looksForTitle: boolean,
  isBroken: boolean,
): Reading {
  const title = looksForTitle ? findTitle(rows) : undefined;
  const header = title?.header ?? 0;
  const table = rows.slice(header);
  const width = table.length > 0 ? filledWidth(table[0].cells) : 0;
  const fitting = table.filter(({cells}) => cells.length >= width && filledWidth(cells) <= width);
  return {
    separator,
    rows,
    header,
    isSure: title?.isSure ?? true,
    fit: fitting.length / (table.length + Number(isBroken) || 1),
  };
}

function findTitle(rows: CsvRecord[]): {header: number; isSure: boolean} | undefined {
  const widths = rows.map(({cells}) => filledWidth(cells));
  const followsBlank = (place: number): boolean => rows[place].line > rows[place - 1].line + 1;
  const widest = widths.reduce((most, width) => Math.max(most, width), 0);
  if (widest === 1) {
    // In one column, only a gap sets a title apart from a header.
    const hasGap = rows.length > 2 && followsBlank(1) && !followsBlank(2);
    const isPhrase = (place: number): boolean => /\S\s+\S/.test(rows[place].cells[0]);
    return hasGap && isPhrase(0) ? {header: 1, isSure: !isPhrase(1) && !isNumber(rows[1].cells[0])} : undefined;
  }
  const limit = Math.min(rows.length, MOST_TITLE_ROWS + 1);
  // Notes of several cells, such as "Exported,2024-05-01", count as a title only above a gap.
  for (let place = 1; place < limit; place++) {
    const isBelowNotes =
      followsBlank(place) && widths[place] === widest && widths.slice(0, place).every((width) => width < widest);
    if (isBelowNotes && looksLikeHeader(rows[place].cells) && place + 1 < rows.length)
      return {header: place, isSure: true};
  }
  const header = widths.findIndex((width) => width > 1);
  if (header < 1 || header >= limit) return undefined;
  const {cells} = rows[header];
  const below = rows.slice(header + 1);
  // With little else to go on, a lone word above "Smith,John" may as well be the header of one column.
  const hasEvidence =
    followsBlank(header) ||
    widths[header] > 2 ||
    rows[0].cells.length > 1 ||
    /\S\s+\S+\s+\S|\d|^#/.test(rows[0].cells[0]) ||
    cells.some(
      (cell, column) =>
        below.length > 0 &&
        below.every(
          (row) =>
            isNumber(row.cells[column] ?? '') || (/^[a-z_]+$/.test(cell) && /^[^a-z]/.test(row.cells[column] ?? 'a')),
        ),
    );
  return {
    header,
    isSure:
      looksLikeHeader(cells) && hasEvidence && (followsBlank(header) || !cells.some((cell) => cell.startsWith(' '))),
  };
}

function looksLikeHeader(cells: string[]): boolean {
  const names = cells.slice(0, filledWidth(cells));
  return names.every(
    (name, place) => (place === 0 || name.trim() !== '') && (!/^\s*[-+]?\d/.test(name) || isYear(name)),
  );
}

function chooseReading(readings: Reading[], usual: string): Reading {
  const splits = ({rows, header, fit}: Reading): boolean =>
    rows.length > 0 && rows[header].cells.length > 1 && (header === 0 || (fit > 0.5 && rows.length > header + 1));
  const ranked = readings
    .filter(splits)
    .sort(
      (left, right) => Number(right.isSure) - Number(left.isSure) || right.fit - left.fit || left.header - right.header,
    );
  const [best] = ranked;
  if (!best) {
    const single = readings.find(({separator}) => separator === usual)!;
    // Rows that split here are ragged, and the first is no title.
    return single.rows.some(({cells}) => filledWidth(cells) > 1) && !single.isSure
      ? {...single, header: 0, isSure: true}
      : single;
  }
  const tied = ranked.filter(
    ({isSure, fit, header}) => isSure === best.isSure && fit === best.fit && header === best.header,
  );
  // Nobody types a tab into a cell.
  const chosen = tied.length === 1 ? best : tied.find(({separator}) => separator === '\t');
  if (chosen) return chosen;
  throw new Problem(
    best.rows[best.header].line,
    `its separator is unclear, as ${tied.map(({separator}) => describe(separator)).join(' and ')} both fit. Pass ${option('separator')}.`,
  );
}

function checkHeader({rows, header: place, isSure}: Reading, {cells, line}: CsvRecord): void {
  if (!isSure) {
    throw new Problem(
      rows[0].line,
      `it is unclear whether ${describe(rows[0].cells[0])} is a title or the header. ` +
        `Pass ${option('header', line)} if it is a title, or ${option('header', rows[0].line)}, with ${option('separator', 'none')} for a single column.`,
    );
  }
  const next = rows.at(place + 1)?.cells ?? [];
  // Years, and 0, 1, 2 as pandas writes, do name columns.
  const isCount = (cell: string, column: number): boolean =>
    cells.length > 1 && [column, column - 1].includes(Number(cell)) && cells.slice(1).every(isNumber);
  const data = cells.find(
    (cell, column) => isNumber(cell) && !isYear(cell) && !isCount(cell, column) && isNumber(next[column] ?? ''),
  );
  if (data === undefined) return;
  throw new Problem(
    line,
    `there seems to be no header, as ${describe(data)} looks like data. Pass ${option('header', false)}, or ${option('header', line)} if this is the header.`,
  );
}
