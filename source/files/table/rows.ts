// Turns records into rows, by the header's names.
import {count, describe} from '../../base/describe.js';
import type {Found} from '../found.js';
import type {ReadOptions, Row} from '../options.js';
import {option, Problem} from '../problem.js';
import {Footer} from './footer.js';
import {filledWidth, type TableRecord} from './record.js';
import {SecondTable} from './second-table.js';
import type {Shape} from './shape.js';
import {Sums} from './total.js';

/** Rows with the line that each starts on. `columns` keeps the header's order, which an object may not. */
export type RowGroup = {
  readonly rows: Row[];
  readonly lines: number[];
  readonly columns?: readonly string[];
  readonly separator?: string | undefined;
};

const unnamed = (place: number): string => `column_${place + 1}`;

/** A name that comes again gets `_2`, `_3` and so on, passing over those that other columns have. */
function numberRepeats(names: string[]): string[] {
  const taken = new Set(names);
  const latest = new Map<string, number>();
  return names.map((name) => {
    let number = (latest.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}_${number}`)) number++;
    latest.set(name, number);
    return number > 1 ? `${name}_${number}` : name;
  });
}

export class RowMaker {
  #names: string[] | undefined;
  #header: string[] = [];
  /** Copying this is quicker than adding keys, and keeps `__proto__` an own key. */
  #blank: Row = {};
  #footer: Footer | undefined;
  #sums: Sums | undefined;
  #secondTable: SecondTable | undefined;
  #hasFilled = false;

  constructor(
    private readonly shape: Shape,
    private readonly options: ReadOptions,
    private readonly found: Found,
  ) {}

  take(records: readonly TableRecord[]): RowGroup {
    const group: RowGroup = {rows: [], lines: []};
    for (const record of records) {
      if (record.line < this.shape.firstLine || filledWidth(record.cells) === 0) continue;
      if (!this.#names) {
        this.#name(record);
        if (this.shape.hasHeader) continue;
      }
      if (this.#isRepeatToSkip(record) || this.#footer?.holds(record)) continue;
      if (this.#footer?.held.length) for (const held of this.#footer.held.splice(0)) this.#add(held, group);
      this.#add(record, group);
    }
    return {...group, columns: this.#names ?? []};
  }

  /** There are no more records. */
  end(): void {
    const {header} = this.options;
    if (typeof header === 'number' && !this.#names)
      throw new Problem(header, `the file ends before this line. Check ${option('header')}.`);
    const total = this.#sums?.total();
    if (total)
      this.found.onGuess(
        `Line ${total.line} seems to be the total of the rows above it, and is read as a row. ` +
          `Remove it if it is not one, or pass ${option('ragged', true)} to keep it without this warning.`,
      );
    const notes = this.#footer?.held ?? [];
    if (notes.length === 0) return;
    this.found.onGuess(
      `A footer of ${count(notes.length, 'line')} is left out, from line ${notes[0].line}: ${describe(notes[0].cells.join(' ').trim())}. ` +
        `To read it as rows, pass ${option('ragged', true)}.`,
    );
  }

  #name({cells}: TableRecord): void {
    const {hasHeader, width} = this.shape;
    if (hasHeader) this.#header = cells.slice(0, Math.max(filledWidth(cells), width)).map((cell) => cell.trim());
    // With `header: false`, even empty cells at the end are columns.
    const used = this.options.header === false ? cells : cells.slice(0, width);
    const given = this.options.columns ?? (hasHeader ? this.#header : used.map(() => ''));
    const wanted = this.options.columns ? [...given] : given.map((name, place) => name || unnamed(place));
    const names = (this.#names = numberRepeats(wanted));
    this.#blank = Object.fromEntries(names.map((name) => [name, '']));
    if (names.length > 1 && this.options.ragged === undefined) {
      this.#footer = new Footer(names.length);
      this.#sums = new Sums();
      this.#secondTable = new SecondTable();
    }
    const changed = names.findIndex((name, place) => name !== wanted[place]);
    if (changed < 0) return;
    this.found.onGuess(
      `Repeated names in the header are numbered, so the second ${describe(wanted[changed])} is ${describe(names[changed])}. ` +
        `To name the columns yourself, pass ${option('columns')}.`,
    );
  }

  #isRepeatToSkip({cells, line}: TableRecord): boolean {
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

  #add(record: TableRecord, {rows, lines}: RowGroup): void {
    const {cells, line} = record;
    this.#sums?.add(record);
    const names = this.#names!;
    const width = cells.length > names.length ? Math.max(filledWidth(cells), names.length) : cells.length;
    if (width !== names.length && !this.options.ragged) this.#checkRagged(width, line);
    if (this.#secondTable?.beginsAt(record))
      this.found.onGuess(
        `Line ${line} seems to begin another table, and is read as a row of the first. ` +
          `Give it a file of its own, or pass ${option('ragged', true)} to keep it without this warning.`,
      );
    const row = {...this.#blank};
    for (let place = Math.min(width, names.length) - 1; place >= 0; place--) row[names[place]] = cells[place];
    for (let place = names.length; place < width; place++) {
      let name = unnamed(place);
      while (Object.hasOwn(row, name)) name += '_';
      row[name] = cells[place];
    }
    rows.push(row);
    lines.push(line);
  }

  #checkRagged(width: number, line: number): void {
    const expected = this.#names!.length;
    const isFillable = width < expected && this.options.ragged === undefined;
    if (isFillable && this.#hasFilled) return;
    const model = this.options.columns ? option('columns') : this.shape.hasHeader ? 'the header' : 'the first row';
    const sizes = `has ${count(width, 'cell')}, and ${model} has ${expected}`;
    if (isFillable) {
      this.#hasFilled = true;
      return this.found.onGuess(
        `Short rows are filled with empty cells: line ${line} ${sizes}. To refuse them, pass ${option('ragged', false)}.`,
      );
    }
    const asItIs = `${option('ragged', true)} to read it as it is`;
    const remedies =
      expected === 1
        ? `${option('separator', 'none')} if it is a single column, or ${asItIs}`
        : `${asItIs}, or ${option('header')} if the header is on another line`;
    throw new Problem(line, `the row is ragged: it ${sizes}. Mend it, or pass ${remedies}.`);
  }
}
