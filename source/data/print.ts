import {picture} from '#platform';
import {printable} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {asTable} from './source.js';

const EDGE_ROWS = 5;
const MOST_COLUMNS = 12;
const WIDEST_CELL = 40;

type Picture = {
  labels: readonly unknown[];
  /** Absent for a Series, which has one unnamed column. */
  columns?: readonly unknown[];
  cell(row: number, column: number): unknown;
  footer: string;
};

function cellText(value: unknown): string {
  // A table within a table shows its footer only, which also ends a cycle.
  const depth = isObject(value) && asTable in value ? -1 : 0;
  const text = printable(
    typeof value === 'string'
      ? value.slice(0, WIDEST_CELL + 1)
      : picture(value, {depth, maxArrayLength: 5}).replace(/\s*\n\s*/g, ' '),
  );
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 1)}…` : text;
}

/** The first and last positions, with `undefined` for the gap. */
function ends(length: number, edge: number): Array<number | undefined> {
  const isCut = length > edge * 2;
  return Array.from({length: isCut ? edge * 2 + 1 : length}, (_, place) => {
    if (!isCut || place < edge) return place;
    return place === edge ? undefined : length - (edge * 2 + 1 - place);
  });
}

export function printTable({labels, columns, cell, footer}: Picture): string {
  const shown = ends(columns?.length ?? 1, MOST_COLUMNS / 2);
  const lines = ends(labels.length, EDGE_ROWS).map((row) => [
    row === undefined ? '…' : cellText(labels[row]),
    ...shown.map((column) => (row === undefined || column === undefined ? '…' : cellText(cell(row, column)))),
  ]);
  if (columns?.length) lines.unshift(['', ...shown.map((at) => (at === undefined ? '…' : cellText(columns[at])))]);
  const widths = lines[0]?.map((_, place) => Math.max(...lines.map((line) => line[place].length)));
  const padded = lines.map((line) => line.map((text, place) => text.padEnd(widths[place])).join('  '));
  return [...padded.map((line) => line.trimEnd()), footer].join('\n');
}
