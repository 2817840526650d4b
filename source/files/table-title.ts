// Tells a header from a title above it, and from data. `rows` are the first records of a file that are not blank.
import {describe} from '../base/describe.js';
import {option, Problem} from './problem.js';
import {filledWidth, type TableRecord} from './table-record.js';

const MOST_TITLE_ROWS = 20;

/** The header's place among the rows, and whether those above it are surely a title. */
export type HeaderGuess = {readonly place: number; readonly isSure: boolean};

export const NO_TITLE: HeaderGuess = {place: 0, isSure: true};

const isNumber = (cell = ''): boolean => cell.length < 50 && /^[-+]?[$€£]?[.,]?\d[\d.,:/ -]*%?$/.test(cell.trim());
const isDate = (cell = ''): boolean => /^(19|20)\d\d([-/]\d\d?){0,2}$/.test(cell.trim());
const isAddress = (cell = ''): boolean => /^(https?:\/\/|[\w.+-]+@[\w-]+\.)\S+$/.test(cell);
const isIdentifier = (cell: string): boolean => /^[a-z][a-z\d_]*$/.test(cell);
const isFilled = (cell: string): boolean => cell.trim() !== '';
const wordsIn = (text: string): number => text.trim().split(/\s+/, 3).length;

/** Too wordy for a column's name, unless it is a survey's question. */
function readsAsTitle(text: string): boolean {
  if (text.trimEnd().endsWith('?')) return false;
  return text.startsWith('#') || wordsIn(text) > 2 || (wordsIn(text) > 1 && /\d{4}/.test(text));
}

/** One cell, perhaps padded. `,name` is not one: pandas writes that header. */
function isLone({cells}: TableRecord): boolean {
  return filledWidth(cells) === 1 || (cells.length > 2 && cells.filter(isFilled).length === 1);
}

/** Split only where a sentence has its commas. */
function isProse({cells}: TableRecord): boolean {
  const rest = cells.slice(1, filledWidth(cells));
  return rest.length > 0 && rest.every((cell) => cell.startsWith(' '));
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

export function guessHeader(rows: TableRecord[]): HeaderGuess {
  if (rows.every(({cells}) => filledWidth(cells) === 1)) return inSingleColumn(rows);
  const first = rows.findIndex((row) => !isLone(row));
  if (first < 0 || first > MOST_TITLE_ROWS) return NO_TITLE;
  return belowNotes(rows, first) ?? belowSentence(rows, first) ?? belowLoneCells(rows, first);
}

function inSingleColumn(rows: TableRecord[]): HeaderGuess {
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
function belowNotes(rows: TableRecord[], first: number): HeaderGuess | undefined {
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
function belowSentence(rows: TableRecord[], first: number): HeaderGuess | undefined {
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
function belowLoneCells(rows: TableRecord[], place: number): HeaderGuess {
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
  return {place, isSure: hasEvidence && isHeader && !sharesSeparator};
}

/** Refuses a guess that may be wrong. */
export function checkHeader(rows: TableRecord[], {place, isSure}: HeaderGuess): void {
  const {cells, line} = rows[place];
  if (!isSure) {
    const above = rows.slice(0, place).find((row) => !isLone(row)) ?? rows[0];
    const single =
      above.cells.length === 1 && cells.length > 1 ? `, with ${option('separator', 'none')} for a single column` : '';
    throw new Problem(
      above.line,
      `it is unclear whether ${describe(above.cells.find(isFilled))} begins a title or the header. ` +
        `Pass ${option('header', line)} if it is a title, or else ${option('header', above.line)}${single}.`,
    );
  }
  if (isNumbering(cells)) return;
  const next = rows.at(place + 1)?.cells ?? [];
  const data = cells.find((cell, column) => isSameKindOfData(cell, next[column], column));
  if (data === undefined) return;
  throw new Problem(
    line,
    `there seems to be no header, as ${describe(data)} looks like data. Pass ${option('header', false)}, or ${option('header', line)} if this is the header.`,
  );
}

/** Columns named 0, 1, 2 as pandas writes them, or 1, 2, 3 after a label. */
function isNumbering([first, ...rest]: string[]): boolean {
  const countsFrom = (start: number): boolean => rest.every((cell, place) => cell === String(start + place));
  if (first === '0') return rest.length > 0 && countsFrom(1);
  return (first === '' || (rest.length > 2 && !isNumber(first))) && (countsFrom(0) || countsFrom(1));
}

function isSameKindOfData(cell: string, below: string | undefined, column: number): boolean {
  // Years and dates do name columns, though not columns of dates. An amount may look like a year.
  if (isDate(cell)) return isDate(below) && (column === 0 || cell.length > 4);
  return (isNumber(cell) && isNumber(below)) || (isAddress(cell) && isAddress(below));
}
