import type {Gathered} from '../data/gather.js';
import {defaultLabels} from '../data/labels.js';
import {blankFor, type Table} from '../data/source.js';
import {Run, type RunParts} from './run.js';
import type {Outlet} from './settings.js';

/** Turns the results, in order, into what the caller gets. */
export type Shaper<Shaped = unknown> = {
  /** If this throws, the job counts as unfinished and its results stay. */
  shape(gathered: Gathered): Shaped;
  shapeLeniently(gathered: Gathered): Shaped;
};

class Collector implements Outlet {
  readonly isWaiting = true;
  readonly isAwaited = true;
  readonly backlog = 0;
  #values: unknown[];
  /** Made only once the labels are no longer the source's own, in order. */
  #index: unknown[] | undefined;
  #length = 0;

  constructor(private readonly table: Table | undefined) {
    this.#values = blankFor(table);
  }

  put(cursor: number, index: unknown, result: unknown): void {
    const position = this.#length++;
    if (
      this.#index === undefined &&
      (position !== cursor || (this.table === undefined && !Object.is(index, position)))
    ) {
      this.#index = this.#firstLabels(position);
      this.#values = this.#values.slice(0, position);
    }
    this.#values[position] = result;
    this.#index?.push(index);
  }

  /** A copy, for a job that stays unfinished and so still needs its own. */
  copy(): Gathered {
    return {index: this.#index ?? this.#firstLabels(this.#length), values: this.#values.slice(0, this.#length)};
  }

  take(): Gathered {
    this.#values.length = this.#length;
    return {index: this.#index ?? this.#firstLabels(this.#length), values: this.#values};
  }

  #firstLabels(length: number): unknown[] {
    return this.table?.labels?.slice(0, length) ?? defaultLabels(length);
  }
}

/** Runs to the end with no promise an entry, and gives all the results. */
export async function collect<Shaped>(
  parts: Pick<RunParts, 'source' | 'settings' | 'job'>,
  shaper: Shaper<Shaped>,
): Promise<Shaped> {
  const {origin, table: tableOf} = parts.source;
  const table = tableOf?.();
  const source = table ? {origin, table: () => table} : parts.source;
  const outlet = new Collector(table);
  const run = new Run({...parts, source, outlet, partialResults: () => shaper.shapeLeniently(outlet.copy())});
  const ending = await run.closed;
  try {
    if (ending.kind === 'threw') throw ending.error;
    const shaped = shaper.shape(outlet.take());
    run.conclude('finished');
    return shaped;
  } catch (error) {
    run.conclude('threw');
    throw error;
  }
}
