// Works out a CSV file's separator and header from its start. Where two readings are both likely, it refuses.
import {describe} from '../base/describe.js';
import {checkHeader, guessHeader, NO_TITLE, type HeaderGuess} from './table-title.js';
import {RecordSplitter, type Dialect} from './csv-records.js';
import {DEFAULT_ROW_SIZE, type ReadOptions} from './options.js';
import {option, Problem} from './problem.js';
import {filledWidth, type TableRecord} from './table-record.js';

const SEPARATORS = [',', ';', '\t', '|'];

export type Layout = {
  readonly dialect: Dialect;
  readonly headerLine: number | undefined;
  /** How many columns are in use, counting those at the end that have values and no name. */
  readonly width: number;
};

/** The sample as one separator would have it. */
type Reading = {
  readonly separator: string | undefined;
  /** Those that are not blank. */
  readonly rows: TableRecord[];
  readonly header: HeaderGuess;
  /** The rows from the header on. */
  readonly table: TableRecord[];
  readonly width: number;
  /** The share of the table that is as wide as its header. */
  readonly fit: number;
};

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
    const header = options.header === undefined ? guessHeader(rows) : NO_TITLE;
    return readingOf(separator, rows, header, splitter.problem !== undefined);
  };
  const {separator, rows, header, table, width} =
    options.separator === undefined
      ? chooseReading(await Promise.all(SEPARATORS.map(read)), options.format === 'tsv' ? '\t' : ',')
      : await read(options.separator === 'none' ? undefined : options.separator);
  if (rows.length > 0 && options.header === undefined) checkHeader(rows, header);
  if (rows.length === 0 && !isWhole && options.header && options.separator === undefined)
    throw new Problem(options.header, `this is too far down to find the separator. Pass ${option('separator')}.`);
  const names = table.at(0)?.cells ?? [];
  const isSpaced = separator !== '\t' && names.length > 1 && names.slice(1).every((name) => name.startsWith(' '));
  return {
    dialect: {...base, separator, isSpaced},
    headerLine: options.header === false ? undefined : (options.header ?? table.at(0)?.line ?? firstLine),
    width,
  };
}

function readingOf(
  separator: string | undefined,
  rows: TableRecord[],
  header: HeaderGuess,
  isBroken: boolean,
): Reading {
  const table = rows.slice(header.place);
  const width = table
    .filter(({cells}) => cells.length === table[0].cells.length)
    .reduce((most, {cells}) => Math.max(most, filledWidth(cells)), 0);
  const fitting = table.filter(({cells}) => cells.length >= width && filledWidth(cells) <= width);
  return {separator, rows, header, table, width, fit: fitting.length / (table.length + Number(isBroken) || 1)};
}

/** `usual` is the separator that the extension promises. */
function chooseReading(readings: Reading[], usual: string): Reading {
  let best = readings.filter((reading) => isTable(reading, usual));
  if (best.length === 0) {
    // A single column. If the usual separator splits some of its rows, they will be refused as ragged.
    const single = readings.find(({separator}) => separator === usual)!;
    return single.header.isSure || single.width === 1 ? single : readingOf(usual, single.rows, NO_TITLE, false);
  }
  for (const merit of MERITS) {
    const most = Math.max(...best.map((reading) => Number(merit(reading))));
    best = best.filter((reading) => Number(merit(reading)) === most);
  }
  if (best.length === 1) return best[0];
  throw new Problem(
    best[0].table[0].line,
    `its separator is unclear, as ${best.map(({separator}) => describe(separator)).join(' and ')} both fit. Pass ${option('separator')}.`,
  );
}

function isTable({separator, header, table, fit}: Reading, usual: string): boolean {
  if (table.length === 0 || table[0].cells.length === 1) return false;
  if (header.place === 0) return true;
  // In a TSV file, commas and the like are ordinary text.
  if (usual === '\t' && separator !== '\t' && !header.isSure) return false;
  return fit > 0.5 && table.length > 1;
}

/** What makes one reading better than another, the weightiest first. */
const MERITS: Array<(reading: Reading) => number | boolean> = [
  ({table}) => !cutsQuotedText(table[0].cells),
  ({header}) => header.isSure,
  ({fit}) => fit,
  ({header}) => -header.place,
  // Nobody types a tab into a cell.
  ({separator}) => separator === '\t',
  ({separator, table}) => separator === ';' && hasDecimalCommas(table),
];

/** As `;` would cut `a,"b;c"`, leaving a quote that opens after another separator. */
function cutsQuotedText(cells: string[]): boolean {
  return cells.some((cell) => /[,;\t|]"/.test(cell));
}

/** Every comma is inside a number, or in a name such as `Price, net`. */
function hasDecimalCommas([header, ...rows]: TableRecord[]): boolean {
  const isPlain = (cell: string): boolean => !cell.includes(',') || /^[-+]?[\d.]+,\d+( ?[%€])?$/.test(cell);
  return (
    header.cells.every((name) => isPlain(name) || name.includes(', ')) && rows.every(({cells}) => cells.every(isPlain))
  );
}
