// Is the last row the total of those above it? The sums are kept on the way, so that no row need be.
import {isFilled, type TableRecord} from './record.js';

const COLUMNS_TO_ADD = 30;
/** After so many cells of text a column is passed over, which keeps a long file quick. */
const MOST_TEXTS = 10;
const LABEL =
  /^\W*((grand |sub-?)?total(s|e|t|en)?|totaal|sum|summe|summa|suma|gesamt\p{L}*|celkem|razem|toplam|итого|всего|合計|合计|总计|합계)(?!\p{L})/iu;

type Column = {sum: number; terms: number; texts: number; last: number};

/** `NaN` for text. A comma is a decimal one unless three digits follow it. */
function amountOf(cell: string): number {
  const plain = Number(cell);
  if (!Number.isNaN(plain) || cell.length > 30) return plain;
  const digits = cell.replace(/[\s'$€£¥%]/g, '');
  return Number(/,\d\d?$/.test(digits) ? digits.replaceAll('.', '').replace(',', '.') : digits.replaceAll(',', ''));
}

export class Sums {
  readonly #columns: Column[] = [];
  #last: TableRecord | undefined;
  #beforeLast: TableRecord | undefined;

  add(record: TableRecord): void {
    this.#beforeLast = this.#last;
    this.#last = record;
    for (let place = 0; place < Math.min(record.cells.length, COLUMNS_TO_ADD); place++) {
      const column = (this.#columns[place] ??= {sum: 0, terms: 0, texts: 0, last: 0});
      if (column.texts > MOST_TEXTS) continue;
      const amount = amountOf(record.cells[place]);
      if (Number.isNaN(amount)) column.texts++;
      column.last = amount || 0;
      column.sum += column.last;
      if (amount) column.terms++;
    }
  }

  /** The latest row, if it is a total. */
  total(): TableRecord | undefined {
    if (!this.#last || !this.#beforeLast) return undefined;
    const [{cells}, above] = [this.#last, this.#beforeLast.cells];
    const amounts = this.#columns.slice(0, cells.length).filter(({last}) => last !== 0);
    // The sum includes the last row. The slack is for terms that were rounded.
    const matches = amounts.filter(({sum, last}) => Math.abs(sum / last - 2) < 0.001);
    const hasHole = above.some((cell, place) => isFilled(cell) && !isFilled(cells[place]));
    const label = cells.find((cell, place) => LABEL.test(cell) && !LABEL.test(above[place] ?? ''));
    // A firm or a film may be called Total, and a small number may be a sum by chance, so it takes two signs.
    if (label !== undefined) {
      const isBare = !/\p{L}/u.test(label.replace(LABEL, ''));
      return matches.length > 0 || (amounts.length > 0 && hasHole && isBare) ? this.#last : undefined;
    }
    const large = matches.filter(({terms, last}) => terms > 3 && Math.abs(last) > 20);
    const signs = new Set(large.map(({last}) => last)).size + Number(hasHole);
    return matches.length * 2 > amounts.length && signs > 1 ? this.#last : undefined;
  }
}
