// Puts the guesses about the top of a table together, and says those that could be wrong.
import {count, describe} from '../../base/describe.js';
import type {Found} from '../found.js';
import type {ReadOptions} from '../options.js';
import {option} from '../problem.js';
import {hasNamesInSecondRow, hasPlainName, judgeFirstRow, type FirstRow} from './header.js';
import {filledWidth, isFilled, type TableRecord} from './record.js';
import {checkTitle, type Title} from './title.js';
import {startsWithUnits} from './units.js';

export type Shape = {
  /** The line of the header, or else of the first row. */
  readonly firstLine: number;
  readonly hasHeader: boolean;
  /** How many columns are in use, counting those at the end that have values and no name. */
  readonly width: number;
};

/** `rows` are the first records that are not blank, from the line that `header` names if it is given. */
export function findShape(
  rows: TableRecord[],
  title: Title,
  {header, columns}: ReadOptions,
  found: Found,
  judge: (table: TableRecord[]) => FirstRow = judgeFirstRow,
): Shape {
  const table = rows.slice(title.place);
  const width = usedWidth(table);
  if (header !== undefined || rows.length === 0) return {firstLine: header || 1, hasHeader: header !== false, width};
  checkTitle(rows, title);
  const [{line}] = table;
  const start = ({cells}: TableRecord): string => describe(cells.find(isFilled));
  const firstRow = judge(table);
  if (title.place > 0)
    found.onGuess(
      `A title of ${count(title.place, 'line')} is left out, above line ${line}: ${start(rows[0])}. ` +
        `If the table starts there, pass ${option('header', rows[0].line)} or ${option('header', false)}.`,
    );
  const naming = width > 1 ? 'the columns are column_1 and so on' : 'the column is column_1';
  if (firstRow === 'data')
    found.onGuess(
      `Line ${line} is read as data${columns ? '' : `, so ${naming}`}. ` +
        `If ${start(table[0])} ${width > 1 ? 'begins' : 'is'} the header, pass ${option('header', line)}.`,
    );
  else if (startsWithUnits(table.slice(1)))
    found.onGuess(
      `Line ${table[1].line} seems to hold units or more names, and is read as a row. ` +
        `To leave it out, pass ${option('header', table[1].line)} with ${option('columns')}; to keep it, ${option('header', line)}.`,
    );
  else if (hasNamesInSecondRow(table))
    found.onGuess(
      `Line ${line} is read as the header. If ${start(table[0])} is a title, and ${start(table[1])} a name, pass ${option('header', table[1].line)}.`,
    );
  else if (firstRow === 'unclear' || !hasPlainName(table))
    found.onGuess(
      `Line ${line} is read as the header. If ${start(table[0])} is data, pass ${option('header', false)}.`,
    );
  return {firstLine: line, hasHeader: firstRow !== 'data', width};
}

export function usedWidth(table: readonly TableRecord[]): number {
  return table
    .filter(({cells}) => cells.length === table[0].cells.length)
    .reduce((most, {cells}) => Math.max(most, filledWidth(cells)), 0);
}
