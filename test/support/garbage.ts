import {setFlagsFromString} from 'node:v8';
import {runInNewContext} from 'node:vm';
import {settle} from './async.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc') as () => void;

/** How many of the targets outlive a full collection. */
export async function survivors(refs: Array<WeakRef<object>>): Promise<number> {
  let alive = refs.length;
  for (let round = 0; round < 3 && alive > 0; round++) {
    // A target is kept until the end of the turn in which it was last looked at.
    await settle();
    gc();
    alive = refs.filter((ref) => ref.deref()).length;
  }
  return alive;
}

/** In bytes, after a full collection. */
export function heapInUse(): number {
  gc();
  return process.memoryUsage().heapUsed;
}
