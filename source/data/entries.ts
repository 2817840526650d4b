import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import type {IndexOf, Sequence, ValueOf} from './labelled.js';
import {Entries} from './pipeline.js';
import type {Series} from './series.js';
import {sourceOfValues} from './source.js';

/** An `AsyncIterableX` whose `pipe` refuses operators that do not fit. */
type Pipeline<Index, Value> = Omit<AsyncIterableX<[index: Index, value: Value]>, 'pipe'> &
  Pick<Series<Value, Index>, 'pipe'>;

/**
 * An ix iterable of `[index, value]` pairs. A Series, Frame or Map keeps its labels. Any other iterable or async
 * iterable is a sequence of values, labelled by position. Another library's table gives its rows.
 */
export function entries<Source extends Sequence>(source: Source): Pipeline<IndexOf<Source>, ValueOf<Source>> {
  return new Entries(sourceOfValues(source));
}
