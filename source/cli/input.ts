import type {FileHandle} from 'node:fs/promises';
import {checkOptions} from '../base/check.js';
import {count, describe} from '../base/describe.js';
import {isObject, setOwn} from '../base/is.js';
import type {Entry} from '../data/source.js';
import {copyValue} from '../files/copy.js';
import type {Found} from '../files/found.js';
import {looseName} from '../files/loose-name.js';
import {READ_RULES, type ReadOptions, type Row} from '../files/options.js';
import {readGroups} from '../files/read.js';
import {UsageError} from './console.js';
import type {RunFlags} from './flags.js';
import {isEmpty, type InputRow} from './rows.js';
import {copyStdin, STDIN} from './stdin.js';

const SAMPLE_ROWS = 20;
const SEPARATORS: Record<string, string> = {',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'pipes'};

/** The function may change the row that it is given, at any depth, and that must not show in the output. */
function copyOf(row: Row): Row {
  for (const name in row) if (isObject(row[name])) return copyValue(row) as Row;
  return {...row};
}

export function pick(row: Row, names: readonly string[]): Row {
  const picked: Row = {};
  for (const name of names) if (Object.hasOwn(row, name)) setOwn(picked, name, row[name]);
  return picked;
}

/** The input file of a run. */
export class Input {
  /** With `--limit`, only those that were read. */
  total = 0;
  /** `--limit` has left some rows out. */
  isPartial = false;
  columns: string[] = [];
  readonly sample: Row[] = [];
  /** What the function is given for a row. */
  valueFor = (row: Row): unknown => row;
  /** What was guessed so far, and could be wrong. */
  readonly guesses = new Set<string>();
  readonly #options: ReadOptions;
  readonly #found: Found = {onGuess: (message) => this.guesses.add(message)};
  readonly #isStdin: boolean;
  /** Of standard input. It lasts as long as the process. */
  #copy: FileHandle | undefined;
  /** The rows that a run has taken, and whose results have not come. */
  readonly #waiting = new Map<number, InputRow>();

  constructor(
    private readonly path: string,
    private readonly flags: RunFlags,
  ) {
    this.#isStdin = path === STDIN;
    if (this.#isStdin) this.path = 'standard input';
    checkOptions((this.#options = pick(flags, Object.keys(READ_RULES))), READ_RULES);
  }

  /** Reads it through once, so that a broken file or a wrong flag costs no call. */
  async check(signal: AbortSignal): Promise<void> {
    const {limit = Infinity, into, column, select} = this.flags;
    const names = new Set<string>();
    if (this.#isStdin) this.#copy = await copyStdin(signal);
    for await (const group of readGroups(this.path, this.#options, this.#found, this.#copy)) {
      signal.throwIfAborted();
      const rows = group.rows.slice(0, limit - this.total);
      this.total += rows.length;
      this.#found.separator = group.separator;
      this.sample.push(...rows.slice(0, SAMPLE_ROWS - this.sample.length));
      for (const name of group.columns ?? []) names.add(name);
      if (!group.columns || this.#options.ragged) for (const row of rows) for (const name in row) names.add(name);
      if (into !== undefined && rows.some((row) => Object.hasOwn(row, into) && !isEmpty(row[into])))
        throw new UsageError(`--into would overwrite the input column ${describe(into)}. Choose a new name.`);
      if ((this.isPartial = rows.length < group.rows.length)) break;
    }
    this.columns = [...names];
    if (column !== undefined) {
      const spellings = this.#spellingsOf(column, '--column');
      this.valueFor = (row) => {
        const name = spellings.find((spelling) => Object.hasOwn(row, spelling));
        return name === undefined ? null : row[name];
      };
    } else if (select) {
      const chosen = select.map((name) => this.#spellingsOf(name, '--select'));
      for (const [place, [found = select[place]]] of chosen.entries())
        if (found !== select[place])
          this.guesses.add(
            `The function gets ${describe(select[place])} as the file spells it: row[${describe(found)}].`,
          );
      this.valueFor = (row) =>
        pick(
          row,
          chosen.flatMap((spellings) => spellings.find((name) => Object.hasOwn(row, name)) ?? []),
        );
    }
  }

  /** Such as `Read 3 rows of in.csv (utf-8, separated by commas), with 2 columns: Name, zip.` */
  describe(): string {
    const {format, sheet, encoding, separator} = this.#found;
    const isTable = (format === 'csv' || format === 'tsv') && this.columns.length > 1 && separator !== undefined;
    const how = [
      isTable ? undefined : format,
      sheet !== undefined && `sheet ${describe(sheet)}`,
      encoding,
      isTable && `separated by ${SEPARATORS[separator] ?? describe(separator)}`,
    ];
    const names = this.columns.slice(0, 8).join(', ') + (this.columns.length > 8 ? ', ...' : '');
    const rows = `${this.isPartial ? 'the first ' : ''}${count(this.total, 'row')}`;
    return `Read ${rows} of ${this.path} (${how.filter(Boolean).join(', ')}), with ${count(this.columns.length, 'column')}${names && `: ${names}`}.`;
  }

  get columnTypes(): Found['columnTypes'] {
    return this.#found.columnTypes;
  }

  /** The best first. Case and outer spaces are forgiven, and rows of JSON may differ in theirs. */
  #spellingsOf(column: string, flag: string): string[] {
    const alike = this.columns.filter((name) => looseName(name) === looseName(column));
    const matches = alike.includes(column) ? [column] : alike;
    if (matches.length > 1)
      throw new UsageError(
        `${flag} ${describe(column)} could be any of ${matches.map(describe).join(', ')}. Spell it exactly.`,
      );
    if (matches.length === 0 && this.columns.length > 0) {
      throw new UsageError(
        `${this.path} has no column ${describe(column)}${this.isPartial ? ` in its first ${count(this.total, 'row')}` : ''}. It has: ${this.columns.slice(0, 50).map(describe).join(', ')}.`,
      );
    }
    return [...matches, ...alike];
  }

  /** With `keepsRows`, each row waits for `take`. */
  async *pairs(keepsRows: boolean): AsyncGenerator<Entry<number>> {
    const end = this.isPartial ? this.total : Infinity;
    let index = 0;
    for await (const {rows, lines} of readGroups(this.path, this.#options, undefined, this.#copy)) {
      for (let place = 0; place < rows.length; place++) {
        const row = rows[place];
        if (keepsRows) this.#waiting.set(index, {row: copyOf(row), line: lines[place]});
        yield [index++, this.valueFor(row)];
        if (index === end) return;
      }
    }
  }

  take(index: number): InputRow {
    const waiting = this.#waiting.get(index)!;
    this.#waiting.delete(index);
    return waiting;
  }
}
