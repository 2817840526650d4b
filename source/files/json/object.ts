// Where the rows are in a JSON file that starts with an object.
import {describe} from '../../base/describe.js';
import {isPlainObject} from '../../base/is.js';
import type {Found} from '../found.js';
import {outlineOf, type ArrayPlace, type Outline} from './outline.js';
import {readJsonArray, readJsonLines} from './read.js';
import {option, Problem} from '../problem.js';
import type {RowGroup} from '../table/read.js';

/** Reads the text twice, since only the object's end shows which array is meant, or that more objects follow. */
export async function* readJsonObject(
  text: () => AsyncIterable<string>,
  most: number,
  found: Found,
): AsyncGenerator<RowGroup> {
  const outline = await outlineOf(text(), most);
  const array = outline.nextLine === undefined ? chooseArray(outline.arrays) : undefined;
  if (array) {
    if (array.depth > 1 || Object.keys(outline.object).length > 1)
      found.onGuess(
        `The rows were taken from the array ${describe(array.key)}, and the rest of the object was left out.` +
          (outline.isOneLine
            ? ` If the whole object is one row, pass ${option('format', 'jsonl')}.`
            : ' If they are elsewhere, save that array alone.'),
      );
    return yield* readJsonArray(from(text(), array.offset), most, array.line);
  }
  checkIsLines(outline);
  if (outline.nextLine === undefined)
    found.onGuess(
      `The file is one object with no array of rows, so it was read as one row. If that is meant, pass ${option('format', 'jsonl')}.`,
    );
  found.format = 'jsonl';
  yield* readJsonLines(text(), most);
}

/** For JSON Lines that nothing but their content has named so. */
export async function doubtSingleLine(text: AsyncIterable<string>, most: number, found: Found): Promise<void> {
  // The reader of lines has better words for whatever is broken.
  const outline = await outlineOf(text, most).catch(() => undefined);
  const array = outline?.nextLine === undefined && outline?.arrays.find(({first}) => first === '{');
  if (array)
    found.onGuess(
      `The file was read as one row. If the rows are in its array ${describe(array.key)}, pass ${option('format', 'json')}.`,
    );
}

/** Beside an array of rows, one of plain values is a list of names or tags. */
function chooseArray(arrays: ArrayPlace[]): ArrayPlace | undefined {
  const ofRows = arrays.filter(({first}) => first === '{' || first === '[');
  const candidates = ofRows.length > 0 ? ofRows : arrays;
  if (candidates.length <= 1 || candidates.every(({first}) => first === ']')) return candidates[0];
  const names = candidates.slice(0, 5).map(({key}) => describe(key));
  throw new Problem(
    candidates[1].line,
    `the object has several arrays that could be the rows: ${names.join(', ')}${candidates.length > 5 ? ', ...' : ''}. ` +
      `Save one alone. If the file is one row on one line, pass ${option('format', 'jsonl')}.`,
  );
}

function checkIsLines({object, isOneLine, nextLine, lastLine}: Outline): void {
  if (nextLine !== undefined) {
    if (isOneLine && nextLine > lastLine) return;
    throw new Problem(
      nextLine,
      'there is more text after the object. Put the rows in an array, or each on a line of its own.',
    );
  }
  // Objects by id, or by column as pandas writes them, are many rows and not one.
  if (isOneLine && !Object.values(object).every(isPlainObject)) return;
  throw new Problem(
    1,
    `expected a JSON array of rows, and the object holds none. If each line is a row, pass ${option('format', 'jsonl')}.`,
  );
}

async function* from(pieces: AsyncIterable<string>, offset: number): AsyncGenerator<string> {
  for await (const piece of pieces) {
    if (offset < piece.length) yield piece.slice(Math.max(0, offset));
    offset -= piece.length;
  }
}
