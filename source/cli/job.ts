import {readDefinition} from '#platform/jobs';
import type {Backing} from '../checkpoint/log.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import type {OnChange} from '../checkpoint/terms.js';
import type {Definition} from '../definition/definition.js';
import type {Settings} from '../engine/settings.js';
import {openToPreview} from '../jobs/named.js';
import type {RunFlags} from './flags.js';
import type {Input} from './input.js';
import type {Place} from './place.js';

/** All that `run` has worked out before it makes a call. */
export type Job = {readonly flags: RunFlags; readonly settings: Settings; readonly input: Input; readonly place: Place};

const definitions = new WeakMap<object, Definition>();

function readOnce(fn: object): Definition {
  if (!definitions.has(fn)) definitions.set(fn, readDefinition(fn));
  return definitions.get(fn)!;
}

/** A checkpoint as a run of `fn` would see it. Its captures are slow to read, so that is done once. Close its `log`. */
export function openToRead(backing: Backing, fn: object, onChange: OnChange): Promise<OpenCheckpoint> {
  return openToPreview(backing, fn, onChange, readOnce);
}
