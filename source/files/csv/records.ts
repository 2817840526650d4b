// Splits text into records, a piece at a time.
import {cutRecord, type Cut, type Dialect} from './cut.js';
import {countLineEnds, option, Problem, rowTooLarge} from '../problem.js';
import type {TableRecord} from '../table/record.js';

/** `text` is the record as the file has it, without its line end. */
export type CsvRecord = TableRecord & {readonly text: string; readonly quoted: number};

/** Chooses the dialect. Each method may return another, in which the same record is then cut again. */
export type Guide = {
  readonly dialect: Dialect;
  /** `isEscaped` says that the quote which should have closed the cell has a backslash before it. */
  onOpenQuote(line: number, isEscaped: boolean): Dialect | undefined;
  onRecord(record: CsvRecord): Dialect | undefined;
};

export class RecordSplitter {
  /** What stopped it. The records before that are still given. */
  problem: Problem | undefined;
  #text = '';
  /** An unfinished record is cut again only once it has doubled, so that a long one takes linear time. */
  #waitsFor = 0;

  constructor(
    private readonly guide: Guide,
    private line: number,
    private readonly maxRowSize: number,
  ) {}

  /** `isLast` says that the input ends with this piece. */
  split(piece: string, isLast: boolean): CsvRecord[] {
    const text = (this.#text += piece);
    const records: CsvRecord[] = [];
    if (text.length < this.#waitsFor && !isLast) return records;
    let start = 0;
    try {
      while (start < text.length) {
        const record = this.#next(text, start, isLast);
        if (!record) break;
        records.push(record);
        this.line = record.lastLine + 1;
        start += record.text.length;
        start += text[start] === '\r' && text[start + 1] === '\n' ? 2 : 1;
      }
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      this.problem = error;
    }
    this.#text = text.slice(start);
    this.#waitsFor = Math.min(this.#text.length * 2, this.maxRowSize + 1);
    return records;
  }

  #next(text: string, start: number, isLast: boolean): CsvRecord | undefined {
    const {guide, line, maxRowSize} = this;
    let cut = cutRecord(text, start, guide.dialect, isLast);
    for (;;) {
      let other: Dialect | undefined;
      if (cut && 'at' in cut) {
        other = guide.onOpenQuote(line, text[cut.at - 1] === '\\');
        if (!other) throw openQuote(line);
      } else if ((cut?.end ?? text.length) - start > maxRowSize) {
        other = guide.dialect.quoting === 'plain' || cut ? undefined : guide.onOpenQuote(line, false);
        if (!other || !isCut(cutRecord(text, start, other, isLast)))
          throw rowTooLarge(line, maxRowSize, ' A quote may have been left open.');
      } else {
        // A line feed may yet follow a last carriage return.
        if (!cut || (!isLast && cut.end === text.length - 1 && text[cut.end] === '\r')) return undefined;
        const own = text.slice(start, cut.end);
        const lastLine = cut.quoted > 0 ? line + countLineEnds(own) : line;
        const record = {cells: cut.cells, line, lastLine, text: own, quoted: cut.quoted};
        other = guide.onRecord(record);
        if (!other) return record;
      }
      cut = cutRecord(text, start, other, isLast);
    }
  }
}

const isCut = (cut: ReturnType<typeof cutRecord>): cut is Cut => cut !== undefined && 'cells' in cut;

function openQuote(line: number): Problem {
  return new Problem(
    line,
    `a quote is opened, and not closed at the end of its cell. Close it, or pass ${option('quotes', false)} if quotes are plain text in this file.`,
  );
}
