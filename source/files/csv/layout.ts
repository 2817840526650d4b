// Works out from a sample how the whole text is to be read.
import {isOneColumn, isPlainlyTable} from './column.js';
import type {Dialect} from './cut.js';
import {DialectGuide, ONE_COLUMN, type Start} from './guide.js';
import {chooseReading, readSample, SEPARATORS, splitSample, type Reading, type Sample} from './separator.js';
import {oftenBreaksLines} from './stray.js';
import type {Found} from '../found.js';
import type {ReadOptions} from '../options.js';
import {option, Problem} from '../problem.js';
import {namesItsList, type FirstRow} from '../table/header.js';
import type {TableRecord} from '../table/record.js';
import {findShape, type Shape} from '../table/shape.js';
import {NO_TITLE, type Title} from '../table/title.js';

export type Layout = {readonly shape: Shape; readonly guide: DialectGuide};

/** `isText` is for a `.txt` file, which promises no table. */
export function findLayout(sample: Sample, options: ReadOptions, isText: boolean, found: Found): Layout {
  const {dialect, reading, isList} = findColumns(sample, options, isText);
  const {guide, final} = tryOut(sample, startOf(dialect, reading, isList, options), reading, options);
  const shape = isList
    ? findShape(final.rows, listTitle(final, options), options, found, judgeList)
    : findShape(final.rows, final.title, options, found);
  if (!isList && dialect.separator === undefined && options.separator === undefined)
    guide.guesses.set('column', ONE_COLUMN);
  return {shape, guide};
}

/** Goes through the sample once, so that a change of dialect holds from the first row. */
function tryOut(
  sample: Sample,
  start: Start,
  reading: Reading,
  options: ReadOptions,
): {guide: DialectGuide; final: Reading} {
  const trial = new DialectGuide(start, options, true);
  splitSample(sample, trial, options);
  if (trial.dialect === start.dialect) return {guide: new DialectGuide(start, options, false), final: reading};
  const final = readSample(sample, trial.dialect, options);
  if (trial.dialect.quoting === 'plain' && reading.fit === 1 && (final.fit < 1 || final.width !== reading.width))
    return {guide: new DialectGuide({...start, needsQuotes: true}, options, false), final: reading};
  const guide = new DialectGuide(startOf(trial.dialect, final, start.isList, options), options, false);
  for (const [topic, message] of trial.guesses) if (topic !== 'lines') guide.guesses.set(topic, message);
  return {guide, final};
}

function findColumns(
  sample: Sample,
  options: ReadOptions,
  isText: boolean,
): {dialect: Dialect; reading: Reading; isList: boolean} {
  const base = {
    quoting: options.quotes === false ? 'plain' : 'doubled',
    isSpaced: false,
    separator: undefined,
  } as const;
  const read = (separator: string | undefined): Reading => readSample(sample, {...base, separator}, options);
  const mayBeOne = options.separator === undefined && !options.ragged && (options.columns?.length ?? 1) === 1;
  const isOne = (reading: Reading): boolean =>
    mayBeOne && reading.rows.length > 0 && (isText ? !isPlainlyTable(reading) : isOneColumn(reading));
  const reading =
    options.separator === undefined
      ? chooseReading(SEPARATORS.map(read), options.format === 'tsv' ? '\t' : ',', isOne)
      : read(options.separator === 'none' ? undefined : options.separator);
  if (reading.rows.length === 0 && !sample.isWhole && options.header && options.separator === undefined)
    throw new Problem(options.header, `this is too far down to find the separator. Pass ${option('separator')}.`);
  if (!isOne(reading))
    return {dialect: {...base, separator: reading.separator, isSpaced: isSpaced(reading)}, reading, isList: false};
  const lines = read(undefined);
  // A list that no program wrote as a table has no quoted cells.
  const isBare =
    isText && options.quotes === undefined && options.header === undefined && judgeList(lines.rows) === 'data';
  const dialect: Dialect = isBare ? {...base, quoting: 'plain'} : base;
  return {dialect, reading: isBare ? readSample(sample, dialect, options) : lines, isList: isText};
}

function startOf(dialect: Dialect, reading: Reading, isList: boolean, {header, columns}: ReadOptions): Start {
  const first = reading.table.at(0);
  const width = Math.max(first?.cells.length ?? Infinity, columns?.length ?? 0);
  const oftenQuotes = reading.table.filter(({quoted}) => quoted > 0).length > 1;
  const oftenBreaks = oftenBreaksLines(reading.table);
  return {dialect, isList, oftenQuotes, oftenBreaks, width, firstLine: header || (isList ? 1 : (first?.line ?? 1))};
}

function isSpaced({separator, table}: Reading): boolean {
  if (separator === undefined || separator === '\t' || table.length === 0) return false;
  const [, ...rest] = table[0].text.replace(/"[^"]*"/g, '_').split(separator);
  return rest.length > 0 && rest.every((name) => name.startsWith(' '));
}

function judgeList(rows: TableRecord[]): FirstRow {
  return rows.length > 0 && namesItsList(rows) ? 'unclear' : 'data';
}

/** Only comments are left out of a list, or a title above its name. */
function listTitle({rows, title, table}: Reading, {header}: ReadOptions): Title {
  if (header !== undefined) return NO_TITLE;
  const comments = rows.findIndex(({cells}) => !/^#+( |$)/.test(cells[0]));
  if (comments > 0) return {place: comments, isSure: true};
  return title.place > 0 && title.isSure && namesItsList(table) ? title : NO_TITLE;
}
