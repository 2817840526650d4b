// Is there a title above the table? `rows` are the first records of a file that are not blank.
import {describe} from '../../base/describe.js';
import {isAddress, isColumnWord, isDate, isIdentifier, isNumber, wordsIn} from './cell-kinds.js';
import {option, Problem} from '../problem.js';
import {judgeFirstRow} from './header.js';
import {filledWidth, isFilled, isProse, shareOf, type TableRecord} from './record.js';

const MOST_TITLE_ROWS = 20;

/** The place among the rows where the table starts, and whether those above it are surely a title. */
export type Title = {readonly place: number; readonly isSure: boolean};

export const NO_TITLE: Title = {place: 0, isSure: true};

/** Too wordy for a column's name, unless it is a survey's question. */
function readsAsTitle(text: string): boolean {
  if (text.trimEnd().endsWith('?')) return false;
  return text.startsWith('#') || wordsIn(text) > 2 || (wordsIn(text) > 1 && /\d{4}/.test(text));
}

/** One cell, perhaps padded. `,name` is not one: pandas writes that header. */
function isLone({cells}: TableRecord): boolean {
  return filledWidth(cells) === 1 || (cells.length > 2 && cells.filter(isFilled).length === 1);
}

/** A blank line counts only if the file is not double-spaced. */
function followsGap(rows: TableRecord[], place: number): boolean {
  const followsBlank = (at: number): boolean => at < rows.length && rows[at].line > rows[at - 1].lastLine + 1;
  return followsBlank(place) && !followsBlank(place + 1);
}

/** Names are not numbers, leave no holes, and do not come again as values. */
function couldBeHeader(rows: TableRecord[], place: number): boolean {
  const {cells} = rows[place];
  const names = cells.slice(cells.findIndex(isFilled), filledWidth(cells));
  const distinct = new Set(names);
  const sharesSome = (row: TableRecord): boolean => {
    const shared = new Set(row.cells.filter((cell) => distinct.has(cell)));
    return shared.size > 0 && shared.size < distinct.size;
  };
  return (
    names.every((name) => isFilled(name) && (!isNumber(name) || isDate(name))) &&
    !rows.slice(place + 1, place + 6).some(sharesSome)
  );
}

/** Some cell differs in kind from all those below it: a word above numbers, or `city` above capitals. */
function standsOut(rows: TableRecord[], place: number): boolean {
  const below = rows.slice(place + 1);
  return rows[place].cells.some((name, column) => {
    const values = below.map(({cells}) => cells[column] ?? '').filter(isFilled);
    if (values.length === 0 || !isFilled(name) || isNumber(name) || isAddress(name)) return false;
    return values.every(
      (value) => isNumber(value) || isAddress(value) || (isIdentifier(name) && /^[^a-z]/.test(value)),
    );
  });
}

function mostBelow(rows: TableRecord[], place: number, test: (row: TableRecord) => boolean): boolean {
  const below = rows.slice(place + 1);
  return below.filter(test).length * 2 >= below.length;
}

export function findTitle(rows: TableRecord[]): Title {
  if (rows.every(({cells}) => filledWidth(cells) === 1)) {
    const title = inSingleColumn(rows);
    return title.isSure || rows[0].cells[0].startsWith('#') || judgeFirstRow(rows) !== 'data' ? title : NO_TITLE;
  }
  const first = rows.findIndex((row) => !isLone(row));
  const title =
    first < 0 || first > MOST_TITLE_ROWS
      ? NO_TITLE
      : (belowNotes(rows, first) ?? belowSentence(rows, first) ?? belowLoneCells(rows, first));
  return belowComments(rows) ?? (title.isSure && fitsBelow(rows, title.place) ? title : belowMisfits(rows)) ?? title;
}

/** Nearly all the rows after this one have just its cells. Its padding does not count, as a spreadsheet pads a title too. */
function fitsBelow(rows: TableRecord[], place: number): boolean {
  const width = filledWidth(rows[place].cells);
  return shareOf(rows.slice(place + 1), ({cells}) => cells.length >= width && filledWidth(cells) <= width) > 0.9;
}

/** Lines that start with `#` or a code fence, however many. The last may hold the names. */
function belowComments(rows: TableRecord[]): Title | undefined {
  const place = rows.findIndex(({cells}) => !/^(#|```)/.test(cells[0]));
  if (place < 1) return undefined;
  const {length} = rows[place].cells;
  const isRow = (row: TableRecord): boolean => row.cells.length === length && !isLone(row) && !isProse(row);
  if (length === 1 || rows[0].cells.length === length || !mostBelow(rows, place - 1, ({cells}) => cells.length > 1))
    return undefined;
  const hasNames = isRow(rows[place - 1]) && judgeFirstRow(rows.slice(place)) === 'data';
  // A single line may as well be a header such as `#,name` above ragged rows.
  return place > 1 || isLone(rows[0]) || isProse(rows[0]) ? {place: place - Number(hasNames), isSure: true} : undefined;
}

/** Lines of any width, such as an account's details, above a plain header that has rows of its own width. */
function belowMisfits(rows: TableRecord[]): Title | undefined {
  for (let place = 1; place < rows.length - 1 && place <= MOST_TITLE_ROWS; place++) {
    const {cells} = rows[place];
    const width = filledWidth(cells);
    const above = rows.slice(0, place);
    if (width < 2 || isProse(rows[place]) || above.some((row) => filledWidth(row.cells) === width && !isProse(row)))
      continue;
    // Several wider rows are a table of their own.
    if (above.filter((row) => filledWidth(row.cells) > width && !isProse(row)).length > 1) break;
    const isSetApart =
      followsGap(rows, place) ||
      (width > 2 && above.every((row) => isProse(row) || filledWidth(row.cells) * 2 <= width));
    const hasNames =
      standsOut(rows.slice(0, place + 6), place) || (followsGap(rows, place) && shareOf(cells, isColumnWord) > 0.3);
    const hasRows = mostBelow(
      rows,
      place,
      (row) => row.cells.length >= width && filledWidth(row.cells) <= cells.length,
    );
    if (isSetApart && hasRows && couldBeHeader(rows, place) && hasNames) return {place, isSure: true};
  }
  return undefined;
}

function inSingleColumn(rows: TableRecord[]): Title {
  if (rows.length < 3 || isIdentifier(rows[0].cells[0])) return NO_TITLE;
  const [top] = rows[0].cells;
  // A code fence, or a single comment that may be the name `# of items`, leaves doubt.
  const comments = rows.findIndex(({cells}) => !/^(# |```)/.test(cells[0]));
  if (comments > 0 && couldBeHeader(rows, comments))
    return {place: comments, isSure: top.startsWith('#') && (comments > 1 || standsOut(rows, comments))};
  const gap = rows.slice(0, -1).findIndex((_, place) => place > 0 && followsGap(rows, place));
  const hasGap = gap === 1 || (gap > 1 && gap <= MOST_TITLE_ROWS && readsAsTitle(top));
  if (!hasGap) return readsAsTitle(top) && standsOut(rows, 1) ? {place: 1, isSure: false} : NO_TITLE;
  // The gap may also be a first value that is missing.
  if (standsOut(rows, gap)) return {place: gap, isSure: wordsIn(top) > 1};
  return gap === 1 && wordsIn(top) > 1 && couldBeHeader(rows, 1) ? {place: 1, isSure: false} : NO_TITLE;
}

/** Notes of several cells, such as `Exported,2024-05-01`, above a wider table. `first` is the first of them. */
function belowNotes(rows: TableRecord[], first: number): Title | undefined {
  let widest = filledWidth(rows[first].cells);
  for (let place = first + 1; place < rows.length - 1 && place <= MOST_TITLE_ROWS; place++) {
    const width = filledWidth(rows[place].cells);
    if (width <= widest) continue;
    widest = width;
    const hasGap = followsGap(rows, place);
    const isOneNote = place === first + 1;
    if (!hasGap && !isOneNote) continue;
    if (!couldBeHeader(rows, place) || !mostBelow(rows, place, ({cells}) => cells.length >= width)) continue;
    const isSure = standsOut(rows, place) ? hasGap || isProse(rows[first]) : hasGap && isOneNote;
    return {place, isSure};
  }
  return undefined;
}

/** `Sales, 2024` above two columns is as wide as their header. */
function belowSentence(rows: TableRecord[], first: number): Title | undefined {
  const place = first + 1;
  if (place + 1 >= rows.length || !isProse(rows[first]) || isProse(rows[place]) || !couldBeHeader(rows, place))
    return undefined;
  const signs = [followsGap(rows, place), standsOut(rows, place), rows[first].cells.some(isNumber)].filter(Boolean);
  return signs.length === 0 ? undefined : {place, isSure: signs.length > 1};
}

/** Notes typed beside a list pad its header, just as a table pads its title. */
function mayBeList(rows: TableRecord[], place: number): boolean {
  const [first, ...rest] = rows.slice(place).map(({cells}) => cells);
  const startsWithDigit = (cells: string[]): boolean => /^\d/.test(cells[0]);
  return (
    isIdentifier(rows[0].cells[0]) ||
    (startsWithDigit(first) && rest.some(startsWithDigit)) ||
    (filledWidth(first) === 2 && rest.some((cells) => filledWidth(cells) === 1))
  );
}

/** With nothing else to go on, a lone word above `Smith,John` may as well be the header of one column. */
function belowLoneCells(rows: TableRecord[], place: number): Title {
  if (place === 0) return NO_TITLE;
  // A single column, with a stray cell beside it.
  if (!mostBelow(rows, place, (row) => filledWidth(row.cells) > 1)) return NO_TITLE;
  const [top] = rows;
  const hasGap = followsGap(rows, place);
  const isSetApart = hasGap
    ? !(isIdentifier(top.cells[0]) && isProse(rows[place]))
    : top.cells.length > 1 && !mayBeList(rows, place);
  const hasEvidence = isSetApart || readsAsTitle(top.cells[0]) || standsOut(rows, place);
  // Then the "title" is the header, split by another separator.
  const sharesSeparator = [';', '\t', '|'].some(
    (other) => top.cells[0].includes(other) && rows[place].cells.some((cell) => cell.includes(other)),
  );
  const isHeader = couldBeHeader(rows, place) && (hasGap || !isProse(rows[place]));
  const isAboveData = hasGap && wordsIn(top.cells[0]) > 1 && judgeFirstRow(rows.slice(place)) === 'data';
  return {place, isSure: hasEvidence && (isHeader || isAboveData) && !sharesSeparator};
}

/** Refuses a guess that may be wrong. */
export function checkTitle(rows: TableRecord[], {place, isSure}: Title): void {
  if (isSure) return;
  const {cells, line} = rows[place];
  const above = rows.slice(0, place).find((row) => !isLone(row)) ?? rows[0];
  const single =
    above.cells.length === 1 && cells.length > 1 ? `, with ${option('separator', 'none')} for a single column` : '';
  throw new Problem(
    above.line,
    `it is unclear whether ${describe(above.cells.find(isFilled))} begins a title or the header. ` +
      `Pass ${option('header', line)} if it is a title, or else ${option('header', above.line)}${single}.`,
  );
}
