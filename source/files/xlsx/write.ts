import {Readable, type PassThrough} from 'node:stream';
import {types} from 'node:util';
import {describe} from '../../base/describe.js';
import {missingPeer} from '../../base/peer.js';
import {cellOf} from '../cells.js';
import {cannotWrite} from '../output.js';
import type {Speller} from '../speller.js';
import {escapeText} from './escapes.js';
import {lettersOf, MOST_CELL_CHARACTERS, MOST_COLUMNS, MOST_ROWS} from './grid.js';
import {FIXED_PARTS, SHEET_END, SHEET_PART, sheetStart, STYLE} from './package-parts.js';
import {serialOf} from './serial-dates.js';

/** A spreadsheet keeps 15 digits, and shows an integer of 12 with an exponent unless it has a format. */
const LEAST_ROUNDED = 1e15;
const LEAST_WITH_EXPONENT = 1e11;
const REMEDY = 'Write .csv, .jsonl or .parquet instead.';

const spelled = (amount: number): string => amount.toLocaleString('en-US');

export function checkRowCount(path: string, rows: number): void {
  if (rows >= MOST_ROWS)
    throw cannotWrite(path, `a sheet holds at most ${spelled(MOST_ROWS - 1)} rows under its header. ${REMEDY}`);
}

/** The header is known only after the last row, so the rows' XML is spooled. */
export async function workbookSpeller(path: string, first: readonly string[]): Promise<Speller> {
  const {ZipFile} = await import('yazl').catch(missingPeer('Writing a workbook', 'yazl'));
  const columns = new Map<string, {place: number; letters: string}>();
  let header = '';
  let line = 1;
  const cell = (letters: string, row: number, value: unknown, name: string): string => {
    const start = `<c r="${letters}${row}"`;
    const typed = typedCell(value);
    if (typed) return start + typed;
    const text = cellOf(value, (same) => same);
    if (text.length > MOST_CELL_CHARACTERS)
      throw cannotWrite(
        path,
        `${row === 1 ? 'the header' : `row ${row - 2}`} has ${spelled(text.length)} characters in the column ${describe(name)}, and a cell holds at most ${spelled(MOST_CELL_CHARACTERS)}. ${REMEDY}`,
      );
    const space = /^\s|\s$|[\n\t]/.test(text) ? ' xml:space="preserve"' : '';
    return text === '' ? '' : `${start} t="inlineStr"><is><t${space}>${escapeText(text)}</t></is></c>`;
  };
  const addColumn = (name: string): {place: number; letters: string} => {
    if (columns.size === MOST_COLUMNS)
      throw cannotWrite(path, `a sheet holds at most ${spelled(MOST_COLUMNS)} columns. ${REMEDY}`);
    const column = {place: columns.size, letters: lettersOf(columns.size)};
    columns.set(name, column);
    header += cell(column.letters, 1, name, name);
    return column;
  };
  first.forEach(addColumn);
  async function* sheet(spooled: AsyncIterable<string>): AsyncGenerator<string> {
    const width = Math.max(1, columns.size);
    yield `${sheetStart(lettersOf(width - 1) + line, width)}<row r="1">${header}</row>`;
    yield* spooled;
    yield SHEET_END;
  }
  return {
    spell(row) {
      checkRowCount(path, line++);
      const cells: string[] = [];
      for (const name of Object.keys(row)) {
        const {place, letters} = columns.get(name) ?? addColumn(name);
        cells[place] = cell(letters, line, row[name], name);
      }
      return `<row r="${line}">${cells.join('')}</row>`;
    },
    async *finish(spooled) {
      const zip = new ZipFile();
      const output = zip.outputStream as PassThrough;
      const fail = (error: Error): void => void output.destroy(error);
      const xml = Readable.from(sheet(spooled), {objectMode: false}).on('error', fail);
      zip.on('error', fail);
      for (const part of FIXED_PARTS) zip.addBuffer(Buffer.from(part.xml), part.name);
      zip.addReadStream(xml, SHEET_PART);
      zip.end();
      try {
        yield* output;
      } finally {
        xml.destroy();
      }
    },
  };
}

/** The rest of the cell for a value that a spreadsheet can hold exactly as something other than text. */
function typedCell(value: unknown): string | undefined {
  if (typeof value === 'boolean') return ` t="b"><v>${Number(value)}</v></c>`;
  if (typeof value === 'number' || typeof value === 'bigint') {
    const size = Math.abs(Number(value));
    if (!(size < LEAST_ROUNDED) && !(typeof value === 'number' && size >= 1e21 && size < Infinity)) return undefined;
    const isLong = size >= LEAST_WITH_EXPONENT && Number.isSafeInteger(size);
    return `${isLong ? ` s="${STYLE.whole}"` : ''}><v>${value}</v></c>`;
  }
  if (!types.isDate(value)) return undefined;
  const serial = serialOf(value);
  if (serial === undefined || /\.\d{4}/.test(value.toJSON())) return undefined;
  return ` s="${value.toJSON().includes('T') ? STYLE.datetime : STYLE.date}"><v>${serial}</v></c>`;
}
