import {columnsOfRows} from './columns.js';
import {adoptFrame, type Frame, type RowOf} from './frame.js';
import {gather} from './gather.js';
import {pairSource} from './pipeline.js';
import {adoptSeries, nameOf, type Series} from './series.js';

type PairsOf<Index, Value> = AsyncIterable<readonly [Index, Value]> | Iterable<readonly [Index, Value]>;

/** Collects `[index, value]` pairs into a Series, once they have all come. */
export async function toSeries<Index, Value>(pairs: PairsOf<Index, Value>): Promise<Series<Value, Index>>;
export async function toSeries(pairs: unknown): Promise<unknown> {
  const source = pairSource(pairs);
  return gather(source, ({values, index}) => adoptSeries(values, index, nameOf(source.origin)));
}

/** Collects `[index, row]` pairs into a Frame. A row is an object, an array or a Series; `null` is an empty row. */
export async function toFrame<Index, Row extends object | null | undefined>(
  pairs: PairsOf<Index, Row>,
): Promise<Frame<RowOf<Row>, Index>>;
export async function toFrame(pairs: unknown): Promise<unknown> {
  return gather(pairSource(pairs), ({values, index}) => adoptFrame(columnsOfRows(values), index));
}
