import {describe} from '../../base/describe.js';
import type {Found} from '../found.js';
import {looseName} from '../loose-name.js';
import {option, Problem} from '../problem.js';
import type {Sheet} from './book.js';

const MOST_NAMED = 20;

const listOf = (sheets: Sheet[]): string =>
  sheets
    .slice(0, MOST_NAMED)
    .map(({name, isHidden}) => describe(name) + (isHidden ? ' (hidden)' : ''))
    .join(', ') + (sheets.length > MOST_NAMED ? ', ...' : '');

/** By name, or else by its place among the tabs that show. Case and outer spaces are forgiven. */
export function findSheet(sheets: Sheet[], wanted: string | number): Sheet {
  const named =
    typeof wanted === 'string'
      ? (sheets.find(({name}) => name === wanted) ?? sheets.find(({name}) => looseName(name) === looseName(wanted)))
      : undefined;
  const sheet = named ?? (sheets.filter(({isHidden}) => !isHidden)[Number(wanted) - 1] as Sheet | undefined);
  if (sheet) return sheet;
  throw new Problem(undefined, `it has no sheet ${describe(wanted)}. It has: ${listOf(sheets)}.`);
}

/** The first sheet that shows and has data, if there is one. */
export async function guessSheet(
  sheets: Sheet[],
  hasData: (sheet: Sheet) => Promise<boolean>,
  found: Found,
): Promise<Sheet | undefined> {
  const filled: Sheet[] = [];
  for (const sheet of sheets)
    if (!sheet.isHidden && filled.length <= MOST_NAMED + 1 && (await hasData(sheet))) filled.push(sheet);
  const [first, ...others] = filled;
  if (others.length > 0)
    found.onGuess(
      `The sheet ${describe(first.name)} was read, and there is also data in ${listOf(others)}. Choose with ${option('sheet')}.`,
    );
  if (filled.length > 0) return first;
  for (const sheet of sheets)
    if (sheet.isHidden && (await hasData(sheet)))
      throw new Problem(
        undefined,
        `only hidden sheets have data. Name one with ${option('sheet')}: ${listOf(sheets)}.`,
      );
  return undefined;
}
