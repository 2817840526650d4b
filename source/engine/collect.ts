import type {Gathered} from '../data/gather.js';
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
  #index: unknown[] = [];
  #values: unknown[] = [];

  put(index: unknown, result: unknown): void {
    this.#index.push(index);
    this.#values.push(result);
  }

  take(): Gathered {
    return {index: this.#index, values: this.#values};
  }
}

/** Runs to the end with no promise an entry, and gives all the results. */
export async function collect<Shaped>(
  parts: Pick<RunParts, 'source' | 'settings' | 'job'>,
  shaper: Shaper<Shaped>,
): Promise<Shaped> {
  const outlet = new Collector();
  const run = new Run({...parts, outlet, partialResults: () => shaper.shapeLeniently(outlet.take())});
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
