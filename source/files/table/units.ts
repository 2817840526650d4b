// Does the row under the header hold the units of its columns, or a second line of their names?
import {isMissing, kindOf} from './cell-kinds.js';
import {isFilled, shareOf, type TableRecord} from './record.js';

const ROWS_TO_COMPARE = 20;
const SYMBOL =
  '[%‰$€£¥]|°[CFK]?|deg\\w*|[kMGcmµun]?(m[23²³]?|g|s|[lL]|Wh?|V|Hz|Pa|J|mol)|hPa|K|min|h|ha|lbs?|ft|mph|rpm|pp[mb]|psi|m?bar|kcal|dB|USD|EUR|GBP|percent|years|days|hours|seconds';
/** A usual symbol, one over another, or a few characters in brackets. */
const UNIT = new RegExp(`^((${SYMBOL})(/\\w{1,4})?|[[(].{1,15}[\\])])$`);

/** `rows` are those under the header. */
export function startsWithUnits(rows: readonly TableRecord[]): boolean {
  const [first = [], ...below] = rows.slice(0, ROWS_TO_COMPARE).map(({cells}) => cells.map((cell) => cell.trim()));
  if (below.length === 0 || first.some((cell) => kindOf(cell) === 'number')) return false;
  const aboveNumbers = first.filter((cell, column) => {
    const values = below.map((cells) => cells[column]).filter(isFilled);
    return isFilled(cell) && shareOf(values, (value) => kindOf(value) === 'number') >= 0.9;
  });
  // Any words will do in a row that lacks the label which all the others have.
  const lacksLabel = !isFilled(first[0]) && below.every(([label]) => isFilled(label));
  return shareOf(aboveNumbers, (cell) => UNIT.test(cell) || (lacksLabel && !isMissing(cell))) >= 0.5;
}
