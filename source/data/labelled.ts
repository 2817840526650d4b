import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import type {DanfoData, Foreign, ForeignValue} from './foreign/types.js';
import {Entries} from './pipeline.js';
import {asTable, sourceOfValues, type Entry, type Table} from './source.js';

type Step<From, To> = (source: AsyncIterable<From>) => AsyncIterableX<To>;

/** ix's `pipe`, less its last resort, which accepts operators that do not fit and gives `any`. */
type Pipe<Item> = {
  <A>(...operators: [Step<Item, A>]): AsyncIterableX<A>;
  <A, B>(...operators: [Step<Item, A>, Step<A, B>]): AsyncIterableX<B>;
  <A, B, C>(...operators: [Step<Item, A>, Step<A, B>, Step<B, C>]): AsyncIterableX<C>;
  <A, B, C, D>(...operators: [Step<Item, A>, Step<A, B>, Step<B, C>, Step<C, D>]): AsyncIterableX<D>;
  <A, B, C, D, E>(...operators: [Step<Item, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>]): AsyncIterableX<E>;
  <A, B, C, D, E, F>(
    ...operators: [Step<Item, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>]
  ): AsyncIterableX<F>;
  <A, B, C, D, E, F, G>(
    ...operators: [Step<Item, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>, Step<F, G>]
  ): AsyncIterableX<G>;
  <A, B, C, D, E, F, G, H>(
    ...operators: [Step<Item, A>, Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>, Step<F, G>, Step<G, H>]
  ): AsyncIterableX<H>;
  <A, B, C, D, E, F, G, H, I>(
    ...operators: [
      Step<Item, A>,
      Step<A, B>,
      Step<B, C>,
      Step<C, D>,
      Step<D, E>,
      Step<E, F>,
      Step<F, G>,
      Step<G, H>,
      Step<H, I>,
    ]
  ): AsyncIterableX<I>;
  <Same = Item>(...operators: Array<Step<Item, Same> & Step<Same, Same>>): AsyncIterableX<Same>;
  <Stream extends NodeJS.WritableStream>(stream: Stream, options?: {end?: boolean}): Stream;
};

/** What Series and Frame share: both are sync and async iterables of `[index, value]`. */
export abstract class Labelled<Index, Value> {
  /** @internal */
  abstract [asTable](): Table;

  /** Short for `entries(this).pipe(...operators)`. */
  get pipe(): Pipe<[index: Index, value: Value]> {
    const pairs = new Entries<Index, Value>(sourceOfValues(this));
    return pairs.pipe.bind(pairs);
  }

  *[Symbol.iterator](): IterableIterator<Entry<Index, Value>> {
    const table = this[asTable]();
    for (let cursor = 0; cursor < table.length; cursor++) {
      yield [table.labels![cursor] as Index, table.valueAt(cursor) as Value];
    }
  }

  [Symbol.asyncIterator](signal?: AbortSignal): AsyncIterator<Entry<Index, Value>> {
    return new Entries<Index, Value>(sourceOfValues(this))[Symbol.asyncIterator](signal);
  }
}

/** Anything that `entries` takes. */
export type Sequence = (Iterable<unknown> | AsyncIterable<unknown> | DanfoData) & object;

/** The type of the values that `entries` finds in a source. */
export type ValueOf<Source> =
  Source extends Labelled<unknown, infer Value>
    ? Value
    : Source extends Foreign
      ? ForeignValue<Source>
      : Source extends ReadonlyMap<unknown, infer Value>
        ? Value
        : Source extends AsyncIterable<infer Value>
          ? Value
          : Source extends Iterable<infer Value>
            ? Value
            : never;

/** The type of the labels that `entries` gives a source. */
export type IndexOf<Source> =
  Source extends Labelled<infer Index, unknown>
    ? Index
    : Source extends ReadonlyMap<infer Index, unknown>
      ? Index
      : Source extends DanfoData
        ? string | number
        : number;

/** `Made` from a synchronous source, and a promise of it from an asynchronous one. */
export type MadeFrom<Source, Made> =
  Source extends Labelled<unknown, unknown> ? Made : Source extends AsyncIterable<unknown> ? Promise<Made> : Made;
