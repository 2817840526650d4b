import {describe, describeLabel} from '../base/describe.js';
import {isIterable, isObject, isTypedArray} from '../base/is.js';
import {foreignSeries, foreignTable} from './foreign/read.js';
import {copyList, invalidData} from './gather.js';
import {LabelMap, Positions, sameLabels} from './labels.js';
import {adoptSeries, Series, type Name} from './series.js';
import {isMap} from './source.js';

/** The cells of a Frame, an array a column. */
export type Columns = {names: Name[]; cells: unknown[][]; length: number; index?: readonly unknown[]};

/** Any label can name a column, but a row is an object, whose keys are text. */
function toName(label: unknown): Name {
  if (typeof label === 'string' || typeof label === 'number') return label;
  return label instanceof Date ? String(label.toJSON()) : String(label);
}

export function checkNames(labels: readonly unknown[], remedy = 'Give each its own name.'): Name[] {
  const names = labels.map(toName);
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(String(name))) throw invalidData(`The column ${describeLabel(name)} appears twice. ${remedy}`);
    seen.add(String(name));
  }
  return names;
}

export function missingCells(length: number): unknown[] {
  return new Array<unknown>(length).fill(null);
}

/** Another library's series as a Series if it has labels, else as an array. Anything else is left as it is. */
function localised(value: unknown): unknown {
  const copy = foreignSeries(value)?.read();
  if (!copy) return value;
  return copy.index ? adoptSeries(copy.values, copy.index) : copy.values;
}

/** Rows may be objects, arrays, Maps or Series. Without `chosen`, columns come in first-seen order. */
export function columnsOfRows(rows: readonly unknown[], chosen?: Name[]): Columns {
  const names = chosen ?? [];
  const byName = new Map(names.map((name) => [String(name), missingCells(rows.length)]));
  const put = (position: number, name: Name, value: unknown): void => {
    let cells = byName.get(String(name));
    if (!cells && !chosen) {
      byName.set(String(name), (cells = missingCells(rows.length)));
      names.push(name);
    }
    if (cells) cells[position] = value ?? null;
  };
  for (const [position, given] of rows.entries()) {
    if (foreignTable(given))
      throw invalidData(
        `Row ${position} is a whole table. Join the tables in their own library, then use Frame.from(table).`,
      );
    const row = localised(given);
    if (Array.isArray(row) || isTypedArray(row)) {
      if (chosen && row.length > chosen.length) {
        throw invalidData(`Row ${position} has ${row.length} cells, and \`columns\` names only ${chosen.length}.`);
      }
      for (let place = 0; place < row.length; place++) put(position, chosen?.[place] ?? place, row[place]);
    } else if (row instanceof Series || isMap(row)) {
      const pairs = [...row] as Array<[unknown, unknown]>;
      checkNames(pairs.map(([label]) => label)).forEach((name, place) => put(position, name, pairs[place][1]));
    } else if (isObject(row)) {
      for (const name of Object.keys(row)) put(position, name, (row as Record<string, unknown>)[name]);
    } else if (row !== null && row !== undefined) {
      throw invalidData(
        `Expected row ${position} to be an object, an array or a Series, got ${describe(row)}. For one column, use new Frame({name: values}).`,
      );
    }
  }
  return {names, cells: [...byName.values()], length: rows.length};
}

/** From `{name: values}`. Series are aligned on `index`, or else on the labels of the first one. */
function columnsOfRecord(record: Record<Name, unknown>, chosen?: Name[], index?: readonly unknown[]): Columns {
  const names = chosen ?? Object.keys(record);
  const given = names.map((name) => (Object.hasOwn(record, name) ? localised(record[name]) : undefined));
  const labels = index ?? given.find((column) => column instanceof Series)?.index;
  const lists = given.map((column, place) => {
    if (column === undefined && chosen) return undefined;
    if (column instanceof Series) return alignTo(labels!, column, index === undefined);
    return copyList(column, `the column ${describeLabel(names[place])}`).map((cell) => cell ?? null);
  });
  const length = lists.find((list) => list)?.length ?? labels?.length ?? lengthOfRecord(record);
  const odd = lists.findIndex((list) => list && list.length !== length);
  if (odd >= 0) {
    throw invalidData(
      `The column ${describeLabel(names[odd])} has ${lists[odd]!.length} values, and the first has ${length}.`,
    );
  }
  return {names, cells: lists.map((list) => list ?? missingCells(length)), length, index: labels};
}

/** How many rows there are when `columns` picks none of the given columns. */
function lengthOfRecord(record: Record<Name, unknown>): number {
  const first = Object.values(record).find(isIterable);
  return first ? [...first].length : 0;
}

export function columnsOf(given: unknown, chosen?: Name[], index?: readonly unknown[]): Columns {
  if (foreignTable(given)) throw invalidData("new Frame does not take another library's table. Use Frame.from(table).");
  const data = localised(given);
  if (isMap(data)) return {...columnsOfRows([...data.values()], chosen), index: [...data.keys()]};
  if (data instanceof Series) return {...columnsOfRows(data.values, chosen), index: data.index};
  if (isIterable(data)) return columnsOfRows([...data], chosen);
  if (isObject(data) && !(Symbol.asyncIterator in data) && !('then' in data && typeof data.then === 'function')) {
    return columnsOfRecord(data as Record<Name, unknown>, chosen, index);
  }
  throw invalidData(
    `Expected a Frame's data to be an array of rows or an object of columns, got ${describe(data)}. ` +
      'For an async source, use await Frame.from(source).',
  );
}

/** The values of `series` in the order of `labels`, with `null` for a label that it lacks. */
export function alignTo(labels: readonly unknown[], series: Series<unknown, unknown>, mustFit = false): unknown[] {
  if (sameLabels(labels, series.index)) return series.values.map((value) => value ?? null);
  const wanted = new Positions(labels);
  const offered = new Positions(series.index);
  if (mustFit) {
    const stray = series.index.findIndex((label) => wanted.of(label).length === 0);
    if (stray >= 0)
      throw invalidData(
        `The label ${describeLabel(series.index[stray])} is in one column and not in the first. Pass \`index\`.`,
      );
  }
  const taken = new LabelMap<{positions: readonly number[]; next: number}>();
  return labels.map((label) => {
    let match = taken.get(label);
    if (!match) {
      const positions = offered.of(label);
      const repeats = wanted.of(label).length;
      // A guess here could put a value on the wrong row.
      if (positions.length > 0 && positions.length !== repeats) {
        throw invalidData(
          `Cannot align on the label ${describeLabel(label)}: the frame has it ${repeats} times and the series ${positions.length}. Use unique labels.`,
        );
      }
      match = {positions, next: 0};
      if (repeats > 1) taken.set(label, match);
    }
    return series.values[match.positions[match.next++]] ?? null;
  });
}
