import {count, describe} from '../base/describe.js';
import {findLayout, type Layout} from './csv-layout.js';
import {filledWidth, RecordSplitter, type CsvRecord} from './csv-records.js';
import type {ReadOptions, Row} from './options.js';
import {option, Problem} from './problem.js';

/** Rows with the line that each starts on. `columns` keeps the header's order, which an object may not. */
export type RowGroup = {
  readonly rows: Row[];
  readonly lines: number[];
  readonly columns?: readonly string[];
  readonly separator?: string | undefined;
};

/** The first line by which Excel is told the separator. */
const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t|]*(?:\r\n?|\n|$)/i;

/** `sample` is the start of the text, and `rest` all that follows it. */
export async function* readCsv(
  sample: string,
  rest: AsyncIterable<string> | undefined,
  options: ReadOptions,
): AsyncGenerator<RowGroup> {
  const declared = SEPARATOR_LINE.exec(sample);
  const start = sample.slice(declared?.[0].length);
  const firstLine = declared ? 2 : 1;
  const separator = options.separator ?? declared?.[1];
  const layout = await findLayout(start, firstLine, rest === undefined, {...options, separator});
  const splitter = new RecordSplitter(layout.dialect, firstLine);
  const namer = new RowNamer(layout, options);
  async function* pieces(): AsyncGenerator<string | undefined> {
    if (start !== '') yield start;
    if (rest) yield* rest;
    yield undefined;
  }
  for await (const piece of pieces()) {
    const group = namer.name(await splitter.split(piece));
    if (splitter.problem) throw splitter.problem;
    yield {...group, separator: layout.dialect.separator};
  }
  if (typeof options.header === 'number' && !namer.hasHeader)
    throw new Problem(options.header, `the file ends before this line. Check ${option('header')}.`);
}

const unnamed = (place: number): string => `column_${place + 1}`;

/** Turns records into rows, by the header's names. */
class RowNamer {
  hasHeader = false;
  #names: string[] = [];
  #header: string[] = [];
  /** Copying this is quicker than adding keys, and keeps `__proto__` an own key. */
  #blank: Row = {};

  constructor(
    private readonly layout: Layout,
    private readonly options: ReadOptions,
  ) {}

  name(records: CsvRecord[]): RowGroup {
    const rows: Row[] = [];
    const lines: number[] = [];
    for (const {cells, line} of records) {
      const width = filledWidth(cells);
      if (width === 0 || line < (this.layout.headerLine ?? 0)) continue;
      if (!this.hasHeader) {
        this.#readHeader(cells, width, line);
        if (this.layout.headerLine !== undefined) continue;
      }
      if (this.#isRepeatToSkip(cells, line)) continue;
      rows.push(this.#row(cells, width, line));
      lines.push(line);
    }
    return {rows, lines, columns: this.#names};
  }

  #readHeader(cells: string[], width: number, line: number): void {
    this.hasHeader = true;
    const {headerLine, width: used} = this.layout;
    if (headerLine !== undefined) this.#header = cells.slice(0, Math.max(width, used)).map((cell) => cell.trim());
    const found = headerLine === undefined ? cells.map(() => '') : this.#header;
    const names = (this.#names = [...(this.options.columns ?? found.map((name, place) => name || unnamed(place)))]);
    this.#blank = Object.fromEntries(names.map((name) => [name, '']));
    if (Object.keys(this.#blank).length === names.length) return;
    const unseen = new Set(names);
    const twice = names.find((name) => !unseen.delete(name));
    throw new Problem(
      line,
      `the header repeats the column ${describe(twice)}. Rename one, or give all the names with ${option('columns')}.`,
    );
  }

  #isRepeatToSkip(cells: string[], line: number): boolean {
    const header = this.#header;
    const {repeatedHeader} = this.options;
    // In a single column, a value may well equal its name.
    if (header.length < (repeatedHeader === 'skip' ? 1 : 2) || repeatedHeader === 'keep') return false;
    if (!header.every((name, place) => cells[place]?.trim() === name)) return false;
    if (repeatedHeader === 'skip') return true;
    throw new Problem(
      line,
      `the header is repeated here, as if files were joined. Pass ${option('repeatedHeader', 'skip')}, or 'keep' if it is a row.`,
    );
  }

  #row(cells: string[], width: number, line: number): Row {
    const names = this.#names;
    if ((cells.length < names.length || width > names.length) && !this.options.ragged) {
      const remedy =
        names.length === 1
          ? `${option('separator', 'none')} if it is a single column`
          : `${option('header')} if the header is on another line`;
      throw new Problem(
        line,
        `the row is ragged: it has ${count(width > names.length ? width : cells.length, 'cell')}, and ${this.options.columns ? option('columns') : 'the header'} has ${names.length}. ` +
          `Mend it, or pass ${option('ragged', true)} to read it as it is, or ${remedy}.`,
      );
    }
    const row = {...this.#blank};
    for (let place = Math.min(cells.length, names.length) - 1; place >= 0; place--) row[names[place]] = cells[place];
    for (let place = names.length; place < width; place++) {
      let name = unnamed(place);
      while (Object.hasOwn(row, name)) name += '_';
      row[name] = cells[place];
    }
    return row;
  }
}
