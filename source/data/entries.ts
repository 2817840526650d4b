import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import type {IndexOf, Sequence, ValueOf} from './labelled.js';
import {Entries, labelledSource} from './pipeline.js';
import type {Entry} from './source.js';

/**
 * An ix iterable of `[index, value]` pairs. A Series, Frame or Map keeps its labels. Any other iterable or async
 * iterable is a sequence of values, labelled by position.
 */
export function entries<Source extends Sequence>(
  source: Source,
): AsyncIterableX<Entry<IndexOf<Source>, ValueOf<Source>>> {
  return new Entries(labelledSource(source));
}
