// Is the first row of a table its header, or data? Each column gives a sign, by how its top cell compares with the rest.
import {isColumnWord, isIdentifier, isMissing, isNumber, kindOf, wordsIn} from './cell-kinds.js';
import {filledWidth, isFilled, shareOf, type TableRecord} from './record.js';

const ROWS_TO_COMPARE = 100;
const COLUMNS_TO_COMPARE = 200;

/** `unclear` is read as a header. */
export type FirstRow = 'header' | 'unclear' | 'data';

/** How strongly a column speaks for a header. Below zero, it speaks for data. */
type Sign = number;
const BY_KIND = 4;
const STRONG = 3;
const WEAK = 1;

const isYear = (cell: string): boolean => /^(1[89]|20)\d\d$/.test(cell);
const endsSentence = (cell: string): boolean => /[.!?。？！]["”']?$/.test(cell.slice(-2));
const isQuestion = (cell: string): boolean => /[?？]/.test(cell);
const shapeOf = (cell: string): string => cell.replace(/[A-Z]/g, 'A').replace(/[a-z]/g, 'a').replace(/\d+/g, '0');
const caseOf = (cell: string): string => (/^\p{Ll}/u.test(cell) ? 'lower' : /\p{Ll}/u.test(cell) ? 'mixed' : 'upper');

export function judgeFirstRow(table: readonly TableRecord[]): FirstRow {
  const [top, ...rest] = cellsOf(table);
  if (isNumbering(top, rest)) return 'header';
  // A header may come again, where files were joined.
  const below = rest.filter((cells) => top.some((name, column) => name !== cells[column]));
  if (below.length === 0) return top.some(isValueByItself) ? 'data' : 'header';
  const hasYears = hasRunOfYears(top);
  const signs = top.map((name, column) => {
    if (hasYears && isYear(name)) return WEAK;
    return isMissing(name) ? 0 : signOf(name, valuesOf(below, column));
  });
  const sum = signs.reduce((total, sign) => total + sign, 0);
  // Wordy names may read as sentences, but no number of them outweighs a word above numbers.
  const isOverruled = signs.includes(BY_KIND) && !signs.includes(-BY_KIND);
  if (signs.some((sign) => sign <= -STRONG)) return sum <= 0 && !isOverruled ? 'data' : 'unclear';
  if (sum > 0) return 'header';
  if (sum < -WEAK) return 'data';
  return sum < 0 || below.length > 2 || top.length === 1 ? 'unclear' : 'header';
}

/** Some cell is a name by more than its length or its capitals, which may differ in any first row. */
export function hasPlainName(table: readonly TableRecord[]): boolean {
  const [top, ...rest] = cellsOf(table);
  const isName = (name: string, column: number): boolean => {
    const values = valuesOf(rest, column);
    const differs = (test: (cell: string) => boolean): boolean => test(name) && shareOf(values, test) < 0.2;
    return (
      isColumnWord(name) ||
      (byKind(name, values) ?? 0) > 0 ||
      differs(isQuestion) ||
      differs((cell) => /^\p{Ll}|^\S+_\S+$|^#?$/u.test(cell))
    );
  };
  return isNumbering(top, rest) || hasRunOfYears(top) || top.some(isName);
}

/** The second row reads as names at least as well as the first, which may then be a title. */
export function hasNamesInSecondRow(table: readonly TableRecord[]): boolean {
  const [top, second, ...rest] = cellsOf(table);
  if (rest.length < 2 || second.length < top.length || second.some((cell) => kindOf(cell) !== undefined)) return false;
  const isName = (name: string, column: number): boolean => {
    const values = valuesOf(rest, column);
    if (isMissing(name) || values.includes(name)) return false;
    return byKind(name, values) === BY_KIND || (isColumnWord(name) && shareOf(values, isColumnWord) < 0.1);
  };
  return (
    second.some(isName) &&
    shareOf(second, isColumnWord) >= shareOf(top, isColumnWord) &&
    judgeFirstRow(table.slice(1)) === 'header'
  );
}

function cellsOf(table: readonly TableRecord[]): string[][] {
  return table
    .slice(0, ROWS_TO_COMPARE)
    .map(({cells}) => cells.slice(0, Math.min(filledWidth(cells), COLUMNS_TO_COMPARE)).map((cell) => cell.trim()));
}

function valuesOf(rows: string[][], column: number): string[] {
  return rows.map((cells) => cells[column] ?? '').filter((cell) => !isMissing(cell));
}

/** The top cell is the usual kind of name for a column, and the values under it are plainly something else. */
export function namesItsList(table: readonly TableRecord[]): boolean {
  const [name, ...values] = table.slice(0, ROWS_TO_COMPARE).map(({cells}) => cells[0].trim());
  const isOther = (value: string): boolean =>
    kindOf(value) !== undefined || wordsIn(value) > wordsIn(name) + 1 || (isIdentifier(name) && /^\P{Ll}/u.test(value));
  return wordsIn(name) < 3 && isColumnWord(name) && kindOf(name) === undefined && shareOf(values, isOther) > 0.7;
}

function signOf(name: string, values: string[]): Sign {
  const byWord = isColumnWord(name) ? WEAK : 0;
  if (values.length === 0) return byWord;
  return byKind(name, values) ?? bySentence(name, values) ?? byRepeat(name, values) ?? (byWord || byForm(name, values));
}

/** A word above numbers is a name, and a number above numbers is one of them. */
function byKind(name: string, values: string[]): Sign | undefined {
  const kind = kindOf(name);
  // `user.name` and `sepal.length` are names.
  const isDottedName = kind === 'dotted' && (isColumnWord(name) || !values.some((value) => kindOf(value) === kind));
  if (kind === undefined || isDottedName) {
    if (shareOf(values, (value) => kindOf(value) !== undefined) < 0.9 || values.includes(name)) return undefined;
    // `5 kg` or `12b` may be a value too.
    return /^\d/.test(name) ? WEAK : BY_KIND;
  }
  // Years and dates do name columns, though not columns of their own kind. An amount may look like a year.
  if (isYear(name)) return values.length > 1 && shareOf(values, isYear) >= 0.9 ? -BY_KIND : 0;
  if (shareOf(values, (value) => kindOf(value) === kind) < 0.5) return kind === 'date' ? WEAK : undefined;
  // A range such as `18-24` names a column of plain numbers.
  if (/^\d+[-:]\d+$/.test(name) && !values.some((value) => /\d[-:]\d/.test(value))) return WEAK;
  return -BY_KIND;
}

/** A sentence above sentences is one of them, unless it is a survey's question above the answers. */
function bySentence(name: string, values: string[]): Sign | undefined {
  const words = wordsIn(name);
  const isWordy = (value: string): boolean => wordsIn(value) > 2 || endsSentence(value);
  if (shareOf(values, isWordy) < 0.6) return words > 3 && isQuestion(name) ? WEAK : undefined;
  if (words < 3 && !(words > 1 && endsSentence(name)))
    return shareOf(values, (value) => wordsIn(value) > words + 2) >= 0.9 ? STRONG : undefined;
  if (isColumnWord(name)) return WEAK;
  if (isQuestion(name)) return shareOf(values, isQuestion) >= 0.2 ? -STRONG : 0;
  const ended = shareOf(values, endsSentence);
  if (endsSentence(name)) return ended >= 0.3 ? -STRONG : -WEAK;
  if (words > 9) return -STRONG;
  if (ended > 0.8) return 0;
  const isAsLong = shareOf(values, (value) => wordsIn(value) <= words + 1) >= 0.2;
  return isAsLong && words > 3 && !/^\p{Lu}.*(\b(of|per|by|for)\b|\()/u.test(name) ? -STRONG : 0;
}

/** A label that comes again further down is a value. */
function byRepeat(name: string, values: string[]): Sign | undefined {
  const times = values.filter((value) => value === name).length;
  if (times === 0 || (times === 1 && isColumnWord(name))) return undefined;
  return times > 1 || new Set(values).size < values.length ? -STRONG : -WEAK;
}

/** Codes such as `AB-12` share a shape. A name often differs from its values in its capitals or its length. */
function byForm(name: string, values: string[]): Sign {
  const shape = shapeOf(name);
  if (shareOf(values, (value) => value.length < 50 && shapeOf(value) === shape) >= 0.9) {
    if (/\d/.test(name) && name.length > 2 && values.length > 1) return -STRONG;
    if (shape === 'A') return -WEAK;
  }
  if (leadsSortedList(name, values)) return -2 * WEAK;
  if (name.includes('_') && !values.some((value) => value.includes('_'))) return WEAK;
  if (shareOf(values, (value) => caseOf(value) === caseOf(name)) <= 0.1) return WEAK;
  if (!/\d/.test(name) && shareOf(values, (value) => /\d/.test(value)) >= 0.9) return WEAK;
  return shareOf(values, (value) => wordsIn(value) > wordsIn(name)) >= 0.9 ? WEAK : 0;
}

/** A name would seldom fall into place at the head of a long list in alphabetical order. */
function leadsSortedList(name: string, values: string[]): boolean {
  if (name[0] !== values[0][0] || new Set(values).size < 10) return false;
  const all = [name, ...values].map((value) => value.toLowerCase());
  return all[0] < all[1] && values.filter((_, place) => all[place] > all[place + 1]).length * 20 <= values.length;
}

/** With no rows to compare it with. */
function isValueByItself(cell: string, column: number): boolean {
  const kind = kindOf(cell);
  if (kind === 'date') return column === 0;
  if (kind === undefined) return wordsIn(cell) > 3 && /[.!。]$/.test(cell);
  return kind !== 'dotted' && !isYear(cell);
}

function hasRunOfYears(cells: string[]): boolean {
  const years = cells.filter(isYear).map(Number);
  const step = years[1] - years[0];
  return [1, 5, 10].includes(Math.abs(step)) && years.slice(1).every((year, at) => (year - years[at]) * step > 0);
}

/** Columns named 0, 1, 2 as pandas writes them, or 1, 2, 3 after a label. */
function isNumbering([first, ...rest]: string[], below: string[][]): boolean {
  const countsFrom = (start: number): boolean => rest.every((cell, place) => cell === String(start + place));
  if (first === '0')
    return rest.length > 0 ? countsFrom(1) : below.length > 0 && !below.some(([cell]) => isNumber(cell));
  return (!isFilled(first) || (rest.length > 2 && !isNumber(first))) && (countsFrom(0) || countsFrom(1));
}
