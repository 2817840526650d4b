// Is the text one column, although a separator splits some of its lines?
import {isColumnWord, kindOf, wordsIn} from '../table/cell-kinds.js';
import type {Reading} from './separator.js';
import {judgeFirstRow} from '../table/header.js';
import {filledWidth, isFilled, shareOf, type TableRecord} from '../table/record.js';

const isSplit = ({cells}: TableRecord): boolean => filledWidth(cells) > 1;

/** Each separator is where writing has one: before a space, in a number such as 1,000, or in a link's query. */
function isWriting(text: string, separator: string): boolean {
  const parts = text.replace(/\b\d{1,3}(,\d{3})+\b|:\/\/\S+\?\S+/g, '0').split(separator);
  return parts.slice(1).every((part) => /^( |$|["”] )/.test(part));
}

/** The first row has several cells that read as names. */
function hasNames({table}: Reading): boolean {
  const names = table[0].cells.filter(isFilled).map((cell) => cell.trim());
  if (names.length < 2 || shareOf(names, (name) => wordsIn(name) <= 3 && !/[.!?]$|[,;] /.test(name)) < 0.8)
    return false;
  const isAboveValues = (_: string, column: number): boolean =>
    shareOf(table.slice(1), ({cells}) => kindOf(cells[column]?.trim() ?? '') !== undefined) > 0.5;
  return judgeFirstRow(table) === 'header' && (shareOf(names, isColumnWord) >= 0.5 || names.some(isAboveValues));
}

function isMostlyWriting({rows, separator}: Reading): boolean {
  const split = rows.filter(isSplit);
  return separator !== '\t' && shareOf(split, ({text}) => isWriting(text, separator!)) >= 0.8;
}

/** For a file that is named as a table. */
export function isOneColumn(reading: Reading): boolean {
  const {rows, table, title, fit} = reading;
  if (!rows.some(isSplit) || (title.place > 0 && title.isSure && hasNames(reading))) return false;
  // Cells quoted side by side, or a name with padding, come from a program that wrote columns.
  if (
    rows.some((row) => row.quoted > 1) ||
    (rows[0].cells.length > 1 && !isSplit(rows[0]) && wordsIn(rows[0].text) < 2)
  )
    return false;
  if (rows[0].cells.length === 1) {
    // Whoever quotes one cell for its commas would have quoted the others.
    const hasQuoted = rows.some(({cells}) => cells.length === 1 && cells[0].includes(reading.separator!));
    if (isMostlyWriting(reading)) return !(fit === 1 && (hasNames(reading) || (title.place > 0 && title.isSure)));
    return title.place === 0 && !hasQuoted && shareOf(rows, isSplit) <= 0.5;
  }
  if (title.place > 0 || hasNames(reading)) return false;
  if (!isMostlyWriting(reading))
    return rows.length > 4 && shareOf(rows, isSplit) < 0.3 && judgeFirstRow(rows) !== 'header';
  if (!isWriting(table[0].text, reading.separator!)) return false;
  const isSentence = ({text, quoted}: Reading['rows'][0]): boolean =>
    quoted === 0 && /\p{L}[.!?]$/u.test(text.slice(-2));
  return fit < 0.8 || shareOf(rows, isSentence) === 1;
}

/** For a `.txt` file, which is a list unless this holds. */
export function isPlainlyTable(reading: Reading): boolean {
  const {table, title, fit, width} = reading;
  if (width < 2) return false;
  if (hasNames(reading)) return shareOf(table, isSplit) > 0.5;
  if (!title.isSure || table.length < 2 || fit < 0.9) return false;
  const hasValues = (_: string, column: number): boolean =>
    table.every(({cells}) => kindOf(cells[column]?.trim() ?? '') === 'number');
  // A page's title may have one pipe, but seldom the same several on every line.
  return !isMostlyWriting(reading) || (width > 2 && (reading.separator === '|' || table[0].cells.some(hasValues)));
}
