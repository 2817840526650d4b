// Are the last records a footer? That is known only at the end, so those that may be one are held back until then.
import {kindOf, wordsIn} from './cell-kinds.js';
import {option, Problem} from '../problem.js';
import {isFilled, isProse, type TableRecord} from './record.js';

const MOST_FOOTER_ROWS = 30;

const countFilled = (cells: string[]): number => cells.filter(isFilled).length;
/** A code fence, or a line such as `*** End ***`, needs no gap. */
const isEndMark = ({cells}: TableRecord): boolean => cells.length === 1 && /^(```|\*{3}|-{3}|={3})/.test(cells[0]);

export class Footer {
  /** Notes that followed a gap, with no row of the table after them so far. */
  readonly held: TableRecord[] = [];
  #lastRow: TableRecord | undefined;
  /** How many of the latest rows each followed a gap. In a double-spaced file, a gap means nothing. */
  #gaps = 0;

  constructor(private readonly width: number) {}

  /** Whether the record is held back. If it is not, those that were held are rows after all. */
  holds(record: TableRecord): boolean {
    const {held} = this;
    const last = this.#lastRow;
    const followsGap = last !== undefined && record.line > last.lastLine + 1;
    const isNote =
      last !== undefined &&
      (held.length > 0
        ? this.#goesOn(record, last)
        : isEndMark(record) || (followsGap && this.#gaps < 2 && this.#begins(record, last)));
    if (isNote && held.length < MOST_FOOTER_ROWS) {
      held.push(record);
      return true;
    }
    if (isNote && held[0].cells.length < this.width)
      throw new Problem(
        held[0].line,
        `another table seems to begin here. Give it a file of its own, or pass ${option('ragged', true)} to read it as more rows.`,
      );
    this.#gaps = followsGap ? this.#gaps + 1 : 0;
    this.#lastRow = record;
    return false;
  }

  #begins(record: TableRecord, last: TableRecord): boolean {
    const {cells} = record;
    const column = cells.findIndex(isFilled);
    const [text, above] = [cells[column].trim(), last.cells.at(column)?.trim() ?? ''];
    if (kindOf(text) !== undefined) return false;
    if (cells.length < Math.min(this.width, last.cells.length)) return true;
    // With as many cells as a row, it must also be unlike its column.
    const isUnlike = kindOf(above) !== undefined || wordsIn(text) > wordsIn(above) + 2;
    return isUnlike && this.#goesOn(record, last);
  }

  #goesOn(record: TableRecord, last: TableRecord): boolean {
    const filled = countFilled(record.cells);
    return (
      record.cells.length < Math.min(this.width, last.cells.length) ||
      (isProse(record) && !isProse(last)) ||
      (filled <= 2 && filled * 2 <= countFilled(last.cells))
    );
  }
}
