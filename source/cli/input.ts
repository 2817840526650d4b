import {isDeepStrictEqual} from 'node:util';
import {checkOptions} from '../base/check.js';
import {describe} from '../base/describe.js';
import {isObject, setOwn} from '../base/is.js';
import type {Entry} from '../data/source.js';
import {READ_RULES, type ReadOptions, type Row} from '../files/options.js';
import {readGroups} from '../files/read.js';
import {UsageError} from './console.js';
import {fieldsOf} from './rows.js';

/** The function may change the row that it is given, at any depth, and that must not show in the output. */
function copyOf(row: Row): Row {
  for (const name in row) if (isObject(row[name])) return structuredClone(row);
  return {...row};
}

/** The input file of a run, which has been read through once and found sound. */
export class Input {
  /** The rows that the run has taken, and whose results have not come. */
  readonly #waiting = new Map<number, {row: Row; line: number}>();
  /** The spellings of the chosen column, the best first. Rows of JSON may differ in theirs. */
  #spellings: string[] | undefined;

  private constructor(
    private readonly path: string,
    private readonly options: ReadOptions,
    readonly total: number,
    readonly columns: string[],
  ) {}

  static async check(path: string, options: ReadOptions, signal: AbortSignal): Promise<Input> {
    checkOptions(options, READ_RULES);
    const names = new Set<string>();
    let total = 0;
    for await (const {rows, columns} of readGroups(path, options)) {
      signal.throwIfAborted();
      total += rows.length;
      for (const name of columns ?? []) names.add(name);
      if (!columns || options.ragged) for (const row of rows) for (const name in row) names.add(name);
    }
    return new Input(path, options, total, [...names]);
  }

  /** Passes the function this column alone. Case and outer spaces are forgiven. */
  choose(column: string): void {
    const loose = (name: string): string => name.trim().normalize().toLowerCase();
    const alike = this.columns.filter((name) => loose(name) === loose(column));
    const matches = alike.includes(column) ? [column] : alike;
    if (matches.length > 1)
      throw new UsageError(
        `--column ${describe(column)} could be any of ${matches.map(describe).join(', ')}. Spell it exactly.`,
      );
    if (matches.length === 0 && this.columns.length > 0) {
      throw new UsageError(
        `${this.path} has no column ${describe(column)}. It has: ${this.columns.slice(0, 50).map(describe).join(', ')}.`,
      );
    }
    this.#spellings = [...matches, ...alike];
  }

  /** With `keepsRows`, each row waits for `join` or `drop`. */
  async *pairs(keepsRows: boolean): AsyncGenerator<Entry<number>> {
    let index = 0;
    for await (const {rows, lines} of readGroups(this.path, this.options)) {
      for (let place = 0; place < rows.length; place++) {
        const row = rows[place];
        if (keepsRows) this.#waiting.set(index, {row: copyOf(row), line: lines[place]});
        yield [index++, this.#valueOf(row)];
      }
    }
  }

  #valueOf(row: Row): unknown {
    if (!this.#spellings) return row;
    const name = this.#spellings.find((spelling) => Object.hasOwn(row, spelling));
    return name === undefined ? null : row[name];
  }

  /** Lets go of a row that failed, and gives its line. */
  drop(index: number): number | undefined {
    const line = this.#waiting.get(index)?.line;
    this.#waiting.delete(index);
    return line;
  }

  /** The input row plus its result. */
  join(index: number, result: unknown, into: string | undefined): Row {
    const {row, line} = this.#waiting.get(index)!;
    this.#waiting.delete(index);
    const fields = fieldsOf(result, into);
    for (const name in fields) {
      if (!Object.hasOwn(row, name) || isDeepStrictEqual(row[name], fields[name])) continue;
      throw new UsageError(
        `The result for line ${line} would overwrite the input column ${describe(name)}. ` +
          'Pass --into <name> to put results in a column of their own. Those so far are saved, and will be reused.',
      );
    }
    // Several times quicker than spreading both into one object.
    const joined: Row = {};
    for (const name in row) setOwn(joined, name, row[name]);
    for (const name in fields) setOwn(joined, name, fields[name]);
    // An object lists names such as 2024 first, wherever they were put. Only a proxy can list them otherwise.
    if (!/^\d+$/.test(Object.keys(joined)[0] ?? '')) return joined;
    const names = new Set([...this.columns.filter((name) => Object.hasOwn(row, name)), ...Object.keys(joined)]);
    return new Proxy(joined, {ownKeys: () => [...names]});
  }
}
