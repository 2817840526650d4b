import {readDefinition} from '#platform/jobs';
import {essenceOf} from '../calls/traits.js';
import type {Backing} from '../checkpoint/log.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {Terms, type OnChange} from '../checkpoint/terms.js';
import type {Definition} from '../definition/definition.js';
import type {Settings} from '../engine/settings.js';
import {openToPreview} from '../jobs/named.js';
import type {RunFlags} from './flags.js';
import type {Input} from './input.js';
import type {Place} from './place.js';

/** All that `run` has worked out before it makes a call. */
export type Job = {readonly flags: RunFlags; readonly settings: Settings; readonly input: Input; readonly place: Place};

const definitions = new WeakMap<object, Definition>();

/** A checkpoint as a run of `fn` would see it. Its captures are slow to read, so that is done once. Close its `log`. */
export async function openToRead(backing: Backing, fn: object, onChange: OnChange): Promise<OpenCheckpoint> {
  const checkpoint = await openToPreview(backing, undefined, onChange);
  const {ledger} = checkpoint;
  if (!ledger.hasResults && ledger.steps.notes.size === 0) return checkpoint;
  if (!definitions.has(fn)) definitions.set(fn, readDefinition(essenceOf(fn)));
  checkpoint.setTerms(new Terms(ledger.definitions, ledger.definitions.recordOf(definitions.get(fn)!), onChange));
  return checkpoint;
}
