import {CheckpointedError} from './errors.js';
import {isObject} from './is.js';

const MOST_LAYERS = 6;

export type Fields = Readonly<Record<string, unknown>>;

/** A thrown value and the errors that it wraps, from the outside in. */
export function layersOf(thrown: unknown): Fields[] {
  const layers: Fields[] = [];
  for (let layer = thrown; isObject(layer) && layers.length < MOST_LAYERS;) {
    layers.push(layer as Fields);
    // The cause of an inner job's failure, or a store's, is not this call's answer.
    if (layer instanceof CheckpointedError) break;
    layer = (layer as Fields).lastError ?? (layer as Fields).cause;
  }
  return layers;
}
