// Turns records of cells into rows, by the same rules for text files and sheets.
import {count, describe} from '../base/describe.js';
import type {Found} from './found.js';
import type {ReadOptions, Row} from './options.js';
import {option, Problem} from './problem.js';
import {filledWidth, type TableRecord} from './table-record.js';
import {checkHeader, guessHeader, NO_TITLE} from './table-title.js';

export type {TableRecord};

const SAMPLE_RECORDS = 200;

/** Rows with the line that each starts on. `columns` keeps the header's order, which an object may not. */
export type RowGroup = {
  readonly rows: Row[];
  readonly lines: number[];
  readonly columns?: readonly string[];
  readonly separator?: string | undefined;
};

type Layout = {readonly headerLine: number | undefined; readonly width: number};

/** `batches` holds the records in order, any number at a time. Blank records may be left out. */
export async function* readTable(
  batches: AsyncIterable<TableRecord[]>,
  options: ReadOptions,
  _found: Found,
): AsyncGenerator<RowGroup> {
  let held: TableRecord[] = [];
  let namer: RowNamer | undefined;
  const start = (): RowNamer => {
    const rows = held.slice(0, SAMPLE_RECORDS);
    const header = options.header === undefined ? guessHeader(rows) : NO_TITLE;
    if (rows.length > 0 && options.header === undefined) checkHeader(rows, header);
    const table = rows.slice(header.place);
    const headerLine = options.header === false ? undefined : (options.header ?? table.at(0)?.line ?? 1);
    return new RowNamer({headerLine, width: Math.max(0, ...table.map(({cells}) => filledWidth(cells)))}, options);
  };
  for await (const records of batches) {
    if (namer) yield namer.name(records);
    else {
      held = held.concat(records.filter(({cells, line}) => filledWidth(cells) > 0 && line >= (options.header || 0)));
      if (held.length >= SAMPLE_RECORDS) yield (namer = start()).name(held);
    }
  }
  if (!namer) yield start().name(held);
}

const unnamed = (place: number): string => `column_${place + 1}`;

/** Turns records into rows, by the header's names. */
export class RowNamer {
  hasHeader = false;
  #names: string[] = [];
  #header: string[] = [];
  /** Copying this is quicker than adding keys, and keeps `__proto__` an own key. */
  #blank: Row = {};

  constructor(
    private readonly layout: Layout,
    private readonly options: ReadOptions,
  ) {}

  name(records: TableRecord[]): RowGroup {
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
