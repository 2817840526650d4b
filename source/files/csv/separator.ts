// Which separator does the text have? The sample is read with each, and the readings are compared.
import {describe} from '../../base/describe.js';
import type {Dialect} from './cut.js';
import {RecordSplitter, type CsvRecord, type Guide} from './records.js';
import {DEFAULT_ROW_SIZE, type ReadOptions} from '../options.js';
import {option, Problem} from '../problem.js';
import {filledWidth, shareOf, type TableRecord} from '../table/record.js';
import {usedWidth} from '../table/shape.js';
import {findTitle, NO_TITLE, type Title} from '../table/title.js';

export const SEPARATORS = [',', ';', '\t', '|'];

/** The start of a file, from line `firstLine`. It is all of the rest if `isWhole`. */
export type Sample = {readonly text: string; readonly firstLine: number; readonly isWhole: boolean};

/** The sample as one separator would have it. */
export type Reading = {
  readonly separator: string | undefined;
  /** Those that are not blank. */
  readonly rows: CsvRecord[];
  readonly title: Title;
  /** The rows under the title. */
  readonly table: CsvRecord[];
  readonly width: number;
  /** The share of the table that is as wide as its first row. */
  readonly fit: number;
  /** A quote in the first row is not closed at the end of a cell. */
  readonly startsBroken: boolean;
};

export function splitSample({text, firstLine, isWhole}: Sample, guide: Guide, options: ReadOptions): CsvRecord[] {
  return new RecordSplitter(guide, firstLine, options.maxRowSize ?? DEFAULT_ROW_SIZE).split(text, isWhole);
}

/** It reads on past an open quote, since what that means is settled once the separator is known. */
export function readSample(sample: Sample, dialect: Dialect, options: ReadOptions): Reading {
  const broken = new Set<number>();
  const onOpenQuote = (line: number, isEscaped: boolean): Dialect => {
    const quoting = isEscaped && !broken.has(line) ? 'backslash' : 'plain';
    broken.add(line);
    return {...dialect, quoting};
  };
  const records = splitSample(sample, {dialect, onOpenQuote, onRecord: () => undefined}, options);
  const rows = records.filter(({cells, line}) => filledWidth(cells) > 0 && line >= (options.header || 0));
  return readingOf(dialect.separator, rows, options.header === undefined ? findTitle(rows) : NO_TITLE, broken);
}

function readingOf(separator: string | undefined, rows: CsvRecord[], title: Title, broken: Set<number>): Reading {
  const table = rows.slice(title.place);
  const width = usedWidth(table);
  const fitting = table.filter(({cells}) => cells.length >= width && filledWidth(cells) <= width);
  return {
    separator,
    rows,
    title,
    table,
    width,
    startsBroken: rows.length > 0 && broken.has(rows[0].line),
    fit: fitting.length / (table.length + Number(broken.size > 0) / 10 || 1),
  };
}

/** `usual` is the separator that the extension promises. Readings for which `isList` holds need not be told apart. */
export function chooseReading(readings: Reading[], usual: string, isList: (reading: Reading) => boolean): Reading {
  // Where quotes enclose cells with one separator, they rule out those that would break them.
  const isQuoted = readings.some(({rows, startsBroken}) => !startsBroken && rows[0]?.quoted > 0);
  let best = readings.filter((reading) => isTable(reading, usual) && !(isQuoted && reading.startsBroken));
  if (best.length === 0) {
    const single = readings.find(({separator}) => separator === usual)!;
    return single.title.isSure || single.width === 1 ? single : readingOf(usual, single.rows, NO_TITLE, new Set());
  }
  for (const merit of MERITS) {
    const most = Math.max(...best.map((reading) => Number(merit(reading))));
    best = best.filter((reading) => Number(merit(reading)) === most);
  }
  if (best.length === 1 || best.every(isList)) return best[0];
  throw new Problem(
    best[0].table[0].line,
    `its separator is unclear, as ${best.map(({separator}) => describe(separator)).join(' and ')} both fit. Pass ${option('separator')}.`,
  );
}

function isTable({separator, title, table, fit}: Reading, usual: string): boolean {
  if (table.length === 0 || table[0].cells.length === 1) return false;
  // A first line may have a semicolon by chance.
  if (title.place === 0) return separator === usual || shareOf(table, ({cells}) => cells.length > 1) >= 0.5;
  // In a TSV file, commas and the like are ordinary text.
  if (usual === '\t' && separator !== '\t' && !title.isSure) return false;
  return fit > 0.5 && table.length > 1;
}

/** What makes one reading better than another, the weightiest first. */
const MERITS: Array<(reading: Reading) => number | boolean> = [
  ({table}) => !cutsQuotedText(table[0].cells),
  ({title}) => title.isSure,
  ({fit}) => fit,
  ({title}) => -title.place,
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
