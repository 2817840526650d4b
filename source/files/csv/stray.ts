// Does a quoted cell with line breaks hold text, or rows that two stray quotes have swallowed?
import {isNumber} from '../table/cell-kinds.js';
import type {Dialect} from './cut.js';
import type {CsvRecord} from './records.js';
import {isProse, shareOf} from '../table/record.js';

const LINES_TO_COMPARE = 100;

/** In one column, a cell that rows would not make: it has a blank line, indents, or what a row would be quoted for. */
export function isPlainlyOneCell({cells: [cell]}: CsvRecord, {separator}: Dialect): boolean {
  // Where rows have unquoted commas, no program chose what to quote.
  if (separator === undefined) return false;
  const [, ...rest] = cell.trimEnd().split(/\r\n?|\n/, LINES_TO_COMPARE);
  return (
    cell.includes('"') ||
    rest.every((line) => /^(\s|$)/.test(line)) ||
    rest.some((line) => line === '' || line.includes(separator))
  );
}

/** In one column, line breaks are usual if several cells have them, or if the rest is too tidy for stray quotes. */
export function oftenBreaksLines(table: CsvRecord[]): boolean {
  const broken = table.filter(({line, lastLine}) => lastLine > line);
  if (broken.length > 2) return true;
  const isAllQuoted = table.slice(1).every(({quoted}) => quoted > 0);
  return isAllQuoted && (broken.length === 2 || broken.some(({line, lastLine}) => lastLine === line + 1));
}

/** `width` is how many cells a row of the table has. */
export function swallowsRows(record: CsvRecord, {separator, isSpaced}: Dialect, width: number): 'yes' | 'maybe' | 'no' {
  // One column has no shape to go by, so only the mark for inches gives a stray quote away.
  if (separator === undefined || width < 2) return /\d"\s*$/.test(record.text.slice(-20)) ? 'maybe' : 'no';
  const [first, ...rest] = record.text
    .split(/[\r\n]+/, LINES_TO_COMPARE)
    .map((line) => line.split(separator))
    .filter((cells) => cells.length > 1 || cells[0].trim() !== '');
  const sharesNumbers = (cells: string[], column: number): boolean =>
    isNumber(first[column]) && isNumber(cells[column]);
  const hasSpaces = separator === '\t' || isSpaced || first.some((cell) => /^ +"/.test(cell));
  const isRow = (cells: string[]): boolean =>
    cells.length === width
      ? hasSpaces || !isProse({cells}) || sharesNumbers(cells, 0)
      : sharesNumbers(cells, 0) && cells.filter((cell) => !cell.startsWith(' ')).length === width;
  const rows = rest.filter(isRow);
  if (rows.length === 0 || rows.length * 2 < rest.length) return 'no';
  if (record.cells.length !== width) return 'yes';
  // The last line of any cell in the first column looks like a row, so more is needed.
  const isFirstRow = first.length >= width && isRow(first.slice(0, width));
  if (!isFirstRow && (rows.length < 2 || rows.length < rest.length)) return 'no';
  const isAllRows = rows.length === rest.length && [first, ...rest].every((cells) => cells.length === width);
  // Rows under a numbered row would be numbered too.
  if (isNumber(first[0]) && shareOf(rows, ([cell]) => isNumber(cell)) === 0) return isAllRows ? 'maybe' : 'no';
  // A program that doubles the quotes inside a cell also means those around it.
  if (!isAllRows || record.cells.some((cell) => cell.includes('"') && /[\r\n]/.test(cell))) return 'maybe';
  const isSparse = (cells: string[]): boolean => cells.filter((cell) => /[\p{L}\d]/u.test(cell)).length < 2;
  if ([first, ...rows].some(isSparse)) return 'maybe';
  const hasNumbers = first.some((_, column) => rows.every((cells) => sharesNumbers(cells, column)));
  return separator === '\t' || width > 2 || hasNumbers ? 'yes' : 'maybe';
}
