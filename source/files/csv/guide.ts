// Watches the records as they are cut, and changes the dialect where one shows it to be wrong.
import type {Dialect} from './cut.js';
import type {CsvRecord, Guide} from './records.js';
import {isPlainlyOneCell, swallowsRows} from './stray.js';
import type {ReadOptions} from '../options.js';
import {option, Problem} from '../problem.js';
import {filledWidth} from '../table/record.js';

export const ONE_COLUMN = `Each line is read whole, as a single column. To split the lines, pass ${option('separator')}.`;

/** What the sample showed. `width` is how many cells a row has. */
export type Start = {
  readonly dialect: Dialect;
  readonly firstLine: number;
  readonly width: number;
  readonly isList: boolean;
  /** Several rows have quoted cells, so a quote is less likely to be stray. */
  readonly oftenQuotes: boolean;
  /** Line breaks in cells are usual in the sample. */
  readonly oftenBreaks: boolean;
  /** The sample's rows fit only if quotes enclose cells. */
  readonly needsQuotes?: boolean;
};

export class DialectGuide implements Guide {
  dialect: Dialect;
  /** What was guessed on the way, each with the option that overrides it. */
  readonly guesses = new Map<'quoting' | 'lines' | 'column' | 'note', string>();
  #hasQuotedCells = false;
  #lastLine = 0;
  /** Only lone cells have come since a gap, as in a footer. */
  #isInNotes = false;

  /** In a trial no row is given out, so the dialect may change whatever the earlier rows held. */
  constructor(
    private readonly start: Start,
    private readonly options: ReadOptions,
    private readonly isTrial: boolean,
  ) {
    this.dialect = start.dialect;
  }

  onOpenQuote(line: number, isEscaped: boolean): Dialect | undefined {
    const {separator, quoting} = this.dialect;
    // A title is left out anyway.
    if (line < this.start.firstLine) return {...this.dialect, quoting: 'plain'};
    if (this.options.quotes !== undefined) return undefined;
    if (this.#isInNotes) {
      const note = `Quotes are read as plain text in the note on line ${line}. To refuse it, pass ${option('quotes', true)}.`;
      if (!this.guesses.has('note')) this.guesses.set('note', note);
      return {...this.dialect, quoting: 'plain'};
    }
    if (isEscaped && quoting === 'doubled' && separator !== undefined) return this.#toBackslash(line);
    // Commas need quotes, so among them an open quote is more likely damage.
    return separator === '\t' || separator === '|' || separator === undefined ? this.#toPlain(line) : undefined;
  }

  onRecord(record: CsvRecord): Dialect | undefined {
    const {firstLine, width} = this.start;
    if (record.line < firstLine) return undefined;
    const other =
      (record.lastLine > record.line ? this.#checkLines(record) : undefined) ??
      (record.cells.length > width ? this.#checkExtraCells(record) : undefined);
    if (other) return other;
    if (record.quoted > 0) this.#hasQuotedCells = true;
    const filled = filledWidth(record.cells);
    if (filled === 0) return undefined;
    const followsGap = record.line > Math.max(firstLine, this.#lastLine + 1);
    this.#isInNotes = filled === 1 && width > 2 && (this.#isInNotes || followsGap);
    this.#lastLine = record.lastLine;
    return undefined;
  }

  #checkLines(record: CsvRecord): Dialect | undefined {
    const {line, lastLine} = record;
    if (this.options.quotes !== undefined) return undefined;
    const {isList, width, firstLine, oftenQuotes, oftenBreaks} = this.start;
    const seen = isList ? 'yes' : swallowsRows(record, this.dialect, width);
    // The first row set the width, so it says little that its own lines fit.
    const verdict = seen === 'yes' && line === firstLine && oftenQuotes && !isList ? 'maybe' : seen;
    const lines = `lines ${line} to ${lastLine}`;
    const plain = verdict === 'yes' ? this.#toPlain(line) : undefined;
    if (verdict === 'yes' && !plain && !this.start.needsQuotes)
      throw new Problem(
        line,
        `a stray quote seems to join ${lines} into one row. Mend it, or pass ${option('quotes', false)} if quotes are plain text, or ${option('quotes', true)} if it is one row.`,
      );
    // One column has no shape to go by, so there it is the cell that needs evidence.
    const isCell = oftenQuotes && (oftenBreaks || isPlainlyOneCell(record, this.dialect));
    const isDoubtful = verdict !== 'no' || ((width < 2 || this.dialect.separator === undefined) && !isCell);
    if (isDoubtful && !plain && !this.guesses.has('lines'))
      this.guesses.set(
        'lines',
        `Quotes join ${lines} into one row. If they are plain text, pass ${option('quotes', false)}; if not, ${option('quotes', true)}.`,
      );
    return plain;
  }

  #checkExtraCells({cells, line, text, quoted}: CsvRecord): Dialect | undefined {
    const {separator, quoting} = this.dialect;
    const {options} = this;
    if (filledWidth(cells) <= this.start.width || options.ragged !== undefined) return undefined;
    if (this.start.width === 1 && options.separator === undefined && quoted < 2) {
      this.guesses.set('column', ONE_COLUMN);
      return (this.dialect = {...this.dialect, separator: undefined});
    }
    const escaped = text.split(`\\${separator}`).length - 1;
    const isMended = quoting === 'doubled' && escaped > 0 && cells.length - escaped === this.start.width;
    return isMended && options.quotes === undefined ? this.#toBackslash(line) : undefined;
  }

  #toBackslash(line: number): Dialect {
    this.guesses.set(
      'quoting',
      `A backslash is read as an escape, as line ${line} needs. To keep backslashes and quotes as text, pass ${option('quotes', false)}.`,
    );
    return (this.dialect = {...this.dialect, quoting: 'backslash'});
  }

  #toPlain(line: number): Dialect | undefined {
    const isByHabit = this.dialect.separator === '\t' || this.dialect.separator === undefined;
    if (this.start.needsQuotes) return undefined;
    if (this.#hasQuotedCells && !(this.isTrial && isByHabit)) return undefined;
    this.guesses.set(
      'quoting',
      `Quotes are read as plain text, as line ${line} has a stray one. If they enclose cells, pass ${option('quotes', true)}.`,
    );
    return (this.dialect = {...this.dialect, quoting: 'plain'});
  }
}
