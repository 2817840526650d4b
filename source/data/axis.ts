import {describe, describeLabel} from '../base/describe.js';
import {isPlainObject, isTypedArray} from '../base/is.js';
import {checkNames, missingCells} from './columns.js';
import {adoptFrame, type AnyRow, type Frame} from './frame.js';
import {invalidData, type Gathered} from './gather.js';
import {defaultLabels, LabelUnion, Positions, sameLabels} from './labels.js';
import {adoptSeries, Series} from './series.js';
import {sourceOfValues, type Source} from './source.js';

export type ResultType = 'expand' | 'reduce' | 'broadcast';
type Shaped = Series<unknown, unknown> | Frame<AnyRow, unknown>;
type Unpacked = {labels: readonly unknown[]; values: ArrayLike<unknown>};

const REMEDY = "The results are saved: call again with resultType: 'reduce' to get them as they are.";

/** A frame's rows or columns as a source. */
export function sliceFrame(frame: Frame<AnyRow, unknown>, byRow: boolean, raw: boolean): Source {
  if (byRow && !raw) return sourceOfValues(frame);
  const labels = byRow ? frame.index : frame.columns;
  const valueAt = (cursor: number): unknown => {
    if (byRow) return frame.cells.map((column) => column[cursor]);
    return raw ? [...frame.cells[cursor]] : frame.column(frame.columns[cursor]);
  };
  return {origin: frame, table: () => ({length: labels.length, labels, valueAt})};
}

/** Puts the results for a frame's rows or columns together. It keeps the frame's labels, not the frame. */
export class Assembler {
  /** The labels along one slice: the columns of a row, or the index of a column. */
  readonly #across: readonly unknown[];

  constructor(
    frame: Frame<AnyRow, unknown>,
    private readonly byRow: boolean,
    private readonly resultType: ResultType | undefined,
  ) {
    this.#across = byRow ? frame.columns : frame.index;
  }

  /** Whether broadcasting would lay this result over the labels by position. */
  isList(result: unknown): boolean {
    if (Array.isArray(result) || isTypedArray(result)) return true;
    if (!(result instanceof Series) || sameLabels(result.index, this.#across)) return false;
    const positions = new Positions(result.index);
    return this.#across.some((label) => positions.of(label).length === 0);
  }

  shape({index, values}: Gathered): Shaped {
    if (this.resultType === 'broadcast') {
      return this.#frame(
        index,
        this.#across,
        values.map((result, at) => this.#broadcast(result, index[at])),
      );
    }
    const parts = values.map((result) => this.#unpack(result));
    const isEmptyExpansion = this.resultType === 'expand' && values.length === 0;
    if (!parts.some(Boolean) && !isEmptyExpansion) return adoptSeries(values, index);
    const odd = values.findIndex((result, at) => !parts[at] && result !== null && result !== undefined);
    if (odd < 0) return this.#align(index, parts);
    if (this.resultType !== 'expand') return adoptSeries(values, index);
    throw invalidData(
      `Cannot expand the result at index ${describeLabel(index[odd])}, ${describe(values[odd])}, like the others. ${REMEDY}`,
    );
  }

  /** For unfinished jobs, whose results must be shown whatever they are. */
  shapeLeniently(gathered: Gathered): Shaped {
    try {
      return this.shape(gathered);
    } catch {
      return adoptSeries(gathered.values, gathered.index);
    }
  }

  #unpack(result: unknown): Unpacked | undefined {
    if (this.resultType === 'reduce') return undefined;
    if (result instanceof Series) return {labels: result.index, values: result.values};
    if (this.resultType === undefined) return undefined;
    if (isPlainObject(result)) return {labels: Object.keys(result), values: Object.values(result)};
    if (!Array.isArray(result) && !isTypedArray(result)) return undefined;
    const keepsLabels = !this.byRow && result.length === this.#across.length;
    return {labels: keepsLabels ? this.#across : defaultLabels(result.length), values: result};
  }

  #align(index: unknown[], parts: Array<Unpacked | undefined>): Shaped {
    const union = new LabelUnion();
    let last: {labels: readonly unknown[]; places: number[]} | undefined;
    const slices = parts.map((part) => {
      const slice: unknown[] = [];
      if (!part) return slice;
      if (!last || !sameLabels(last.labels, part.labels))
        last = {labels: part.labels, places: union.place(part.labels)};
      last.places.forEach((place, at) => (slice[place] = part.values[at]));
      return slice;
    });
    return this.#frame(index, union.labels, slices);
  }

  #broadcast(result: unknown, label: unknown): ArrayLike<unknown> {
    const across = this.#across;
    const part = this.#unpack(result);
    if (!part) return missingCells(across.length).fill(result);
    const isLabelled = result instanceof Series || isPlainObject(result);
    if (isLabelled && !sameLabels(part.labels, across)) {
      const positions = new Positions(part.labels);
      const found = across.map((wanted) => positions.of(isPlainObject(result) ? String(wanted) : wanted)[0]);
      const fitsByLabel = new Set(found).size === across.length && !found.includes(undefined!);
      if (fitsByLabel) return found.map((position) => part.values[position]);
      if (isPlainObject(result)) return missingCells(across.length).fill(result);
    }
    if (part.values.length === across.length) return part.values;
    throw invalidData(
      `Cannot broadcast the result at index ${describeLabel(label)}: it has ${part.values.length} values, and the frame needs ${across.length}. ${REMEDY}`,
    );
  }

  #frame(along: unknown[], across: readonly unknown[], slices: Array<ArrayLike<unknown>>): Shaped {
    if (this.byRow) {
      const cells = across.map((_, place) => slices.map((slice) => slice[place] ?? null));
      return adoptFrame({names: checkNames(across, REMEDY), cells, length: along.length}, along);
    }
    const cells = slices.map((slice) => across.map((_, place) => slice[place] ?? null));
    return adoptFrame({names: checkNames(along), cells, length: across.length}, [...across]);
  }
}
