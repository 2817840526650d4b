import {Parser, type CsvError} from 'csv-parse';
import {noop} from '../base/is.js';
import {countLineEnds, option, Problem, rowTooLarge} from './problem.js';
import type {TableRecord} from './table-record.js';

export type Dialect = {
  /** `undefined` for a single column. */
  readonly separator: string | undefined;
  readonly quotes: boolean;
  /** Every separator is followed by spaces that are no part of the cell. */
  readonly isSpaced: boolean;
  readonly maxRowSize: number;
};

// csv-parse needs some separator, and this noncharacter is in no text.
const NO_SEPARATOR = '\uFDD0\uFDD1';
const HELD_BACK = 16;

/** Splits text into records with csv-parse, a piece at a time and with no stream in between. */
export class RecordSplitter {
  /** What stopped it. The records before that are still given. */
  problem: Problem | undefined;
  readonly #parser: Parser;
  #records: TableRecord[] = [];
  #line: number;
  /** Characters given since a record last ended. The limit in csv-parse counts bytes, and no separators. */
  #unfinished = 0;

  constructor(
    private readonly dialect: Dialect,
    firstLine: number,
  ) {
    this.#line = firstLine;
    this.#parser = new Parser({
      delimiter: dialect.separator ?? NO_SEPARATOR,
      record_delimiter: ['\r\n', '\n', '\r'],
      quote: dialect.quotes,
      ltrim: dialect.isSpaced,
      relax_column_count: true,
      // For inches and the like, inside a cell that is not quoted. `#take` refuses the rest of what this lets through.
      relax_quotes: true,
      raw: true,
    }).on('error', noop);
    this.#parser.push = (parsed: {record: string[]; raw: string} | null): boolean => {
      if (parsed && !this.problem) this.#take(parsed.record, parsed.raw);
      return true;
    };
  }

  /** Without `text`, the input has ended. */
  async split(text?: string): Promise<TableRecord[]> {
    const parser = this.#parser;
    this.#unfinished += text?.length ?? 0;
    const error = await new Promise<unknown>((resolve) =>
      text === undefined ? parser.end(resolve) : parser.write(text, resolve),
    );
    if (error) this.problem ??= this.#explain(error as CsvError);
    // The parser holds back a few characters, in case they begin a separator or a line end.
    if (this.#unfinished > this.dialect.maxRowSize + HELD_BACK) this.problem ??= this.#tooLarge(this.#line);
    const records = this.#records;
    this.#records = [];
    return records;
  }

  #take(cells: string[], raw: string): void {
    const line = this.#line++;
    this.#unfinished = 0;
    const {maxRowSize} = this.dialect;
    if (raw.length > maxRowSize && raw.trimEnd().length > maxRowSize) this.problem = this.#tooLarge(line);
    if (this.dialect.quotes && raw.includes('"')) {
      for (const cell of cells) this.#line += countLineEnds(cell);
      // A cell that began with a quote and did not end with one comes back with the quote still on.
      const isBroken = (cell: string): boolean =>
        cell.startsWith('"') && !raw.includes(`"${cell.replaceAll('"', '""')}"`);
      if (cells.some(isBroken)) this.problem = openQuote(line);
    }
    if (!this.problem) this.#records.push({cells, line, lastLine: this.#line - 1});
  }

  #tooLarge(line: number): Problem {
    return rowTooLarge(line, this.dialect.maxRowSize, ' A quote may have been left open.');
  }

  #explain({code, message}: CsvError): Problem {
    return /QUOTE/.test(code) ? openQuote(this.#line) : new Problem(this.#line, message);
  }
}

function openQuote(line: number): Problem {
  return new Problem(
    line,
    `a quote is opened, and not closed at the end of its cell. Close it, or pass ${option('quotes', false)} if quotes are plain text in this file.`,
  );
}
