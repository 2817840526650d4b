import {rowReadsOf} from '#platform/jobs';
import {describe} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {essenceOf, traitsOf} from '../calls/traits.js';
import type {Row} from '../files/options.js';
import type {RunFlags} from './flags.js';
import type {Input} from './input.js';
import {bareName, editsBetween} from './spelling.js';

/** A warning for each column that the function reads and will not get, since it would pay to send "undefined". */
export function missingColumns(fn: object, input: Input, {column}: RunFlags): string[] {
  const {columns, sample, valueFor} = input;
  // A batch's function takes a list, and the fields of a cell that is an object are no columns.
  if (traitsOf(fn)?.batch || columns.length === 0) return [];
  if (column !== undefined && sample.some((row) => isObject(valueFor(row)))) return [];
  const reads = rowReadsOf(essenceOf(fn));
  if (!reads) return [];
  // It has all that the function could find, such as `toString`, or a string's `length`.
  const given = Object(valueFor(Object.fromEntries(columns.map((name) => [name, ''])))) as Row;
  return [...reads.names].flatMap((name) => {
    if (name in given || name === 'then' || name === 'toJSON' || reads.written.has(name)) return [];
    const start = `The function reads the column ${describe(name)}, and will get undefined.`;
    if (column !== undefined)
      return columns.includes(name) ? `${start} With --column it gets one cell, not a row. Use --select instead.` : [];
    if (columns.includes(name)) return `${start} Add it to --select.`;
    const nearest = columns.reduce((best, next) => (editsBetween(name, next) < editsBetween(name, best) ? next : best));
    const isSlip = bareName(nearest) === bareName(name) && !reads.names.has(nearest);
    if (!isSlip && (reads.optional.has(name) || reads.isPassedOn)) return [];
    if (editsBetween(name, nearest) <= name.length / 2) return `${start} The nearest one is ${describe(nearest)}.`;
    return `${start} The columns are ${columns.slice(0, 50).map(describe).join(', ')}.`;
  });
}
