import {rowTooLarge} from '../problem.js';
import {filledWidth, type TableRecord} from '../table/record.js';
import {isShownText, type Book} from './book.js';
import {unescapeText} from './escapes.js';
import {lettersOf, MOST_COLUMNS, placeOf} from './grid.js';
import type {Attributes, Visitor} from './xml.js';

/** Gathers a sheet's rows that hold anything, as text. */
export class SheetVisitor implements Visitor {
  /** The first cell with a formula that was never worked out. */
  unsaved: string | undefined;
  #records: TableRecord[] = [];
  #cells: string[] = [];
  #line = 0;
  #place = -1;
  #characters = 0;
  #cell: Attributes = {};
  #value = '';
  #hasFormula = false;

  constructor(
    private readonly book: Book,
    private readonly mostCharacters: number,
  ) {}

  take(): TableRecord[] {
    return this.#records.splice(0);
  }

  open(name: string, attributes: Attributes, parent: string | undefined): void {
    if (name === 'c' && parent === 'row') {
      this.#place = attributes.r === undefined ? this.#place + 1 : placeOf(attributes.r);
      if (this.#place < 0 || this.#place >= MOST_COLUMNS) throw new Error(`row ${this.#line} has a cell in no column`);
      this.#cell = attributes;
      this.#value = '';
      this.#hasFormula = false;
    } else if (name === 'row' && parent === 'sheetData') {
      const line = attributes.r === undefined ? this.#line + 1 : Number(attributes.r);
      if (!Number.isSafeInteger(line) || line <= this.#line)
        throw new Error(`the row after ${this.#line} is misplaced`);
      this.#line = line;
      this.#place = -1;
      this.#characters = 0;
    } else if (name === 'f') this.#hasFormula = true;
  }

  text(text: string, parent: string | undefined, grandparent: string | undefined): void {
    const isValue = parent === 'v' ? grandparent === 'c' : isShownText(parent, grandparent);
    if (!isValue) return;
    // A cell may have both, and then the inline text is the one shown.
    if (parent === 'v' && this.#cell.t === 'inlineStr' && !this.#hasFormula) return;
    this.#value += text;
    if (this.#value.length > this.mostCharacters) throw rowTooLarge(this.#line, this.mostCharacters);
  }

  close(name: string): void {
    if (name === 'c') this.#closeCell();
    else if (name === 'row') {
      if (filledWidth(this.#cells) > 0)
        this.#records.push({cells: this.#cells, line: this.#line, lastLine: this.#line});
      this.#cells = [];
    }
  }

  #closeCell(): void {
    if (this.#value === '') {
      if (this.#hasFormula && this.#cell.t !== 'str') this.unsaved ??= this.#reference();
      return;
    }
    const text = this.#shown(this.#value);
    if ((this.#characters += text.length) > this.mostCharacters) throw rowTooLarge(this.#line, this.mostCharacters);
    while (this.#cells.length < this.#place) this.#cells.push('');
    this.#cells[this.#place] = text;
  }

  #shown(value: string): string {
    switch (this.#cell.t) {
      case 's': {
        const text = this.book.strings[Number(value)] as string | undefined;
        if (text === undefined) throw new Error(`the text of cell ${this.#reference()} is missing`);
        return text;
      }
      case 'b':
        return /^\s*(1|true)\s*$/i.test(value) ? 'TRUE' : 'FALSE';
      case 'd':
        return value.replace(/T00:00:00(\.0+)?Z?$/, '');
      case 'n':
      case undefined:
        return this.book.showerOf(Number(this.#cell.s ?? 0))(value.trim());
      default:
        return unescapeText(value);
    }
  }

  #reference(): string {
    return lettersOf(this.#place) + this.#line;
  }
}
