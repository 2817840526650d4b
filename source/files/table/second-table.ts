// Does another table begin further down, narrow enough to pass for more rows?
import {isMissing, kindOf} from './cell-kinds.js';
import type {TableRecord} from './record.js';

export class SecondTable {
  #first: string[] | undefined;
  #lastLine = 0;
  /** The latest gap was so many rows ago. A title may stand between it and a header. */
  #sinceGap = Infinity;
  #isFound = false;

  /** Give it each row in turn. It is true at most once. */
  beginsAt({cells, line, lastLine}: TableRecord): boolean {
    this.#sinceGap = this.#first && line > this.#lastLine + 1 ? 0 : this.#sinceGap + 1;
    this.#lastLine = lastLine;
    const first = (this.#first ??= cells);
    if (this.#isFound || this.#sinceGap > 1 || cells.some(isValue)) return false;
    const names = cells.filter((cell, column) => !isMissing(cell.trim()) && isValue(first[column] ?? ''));
    return (this.#isFound = names.length > 1);
  }
}

const isValue = (cell: string): boolean => kindOf(cell.trim()) !== undefined;
