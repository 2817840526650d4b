import type {Settings} from '../engine/settings.js';
import type {RunFlags} from './flags.js';
import type {Input} from './input.js';
import type {Place} from './place.js';

/** All that `run` has worked out before it makes a call. */
export type Job = {readonly flags: RunFlags; readonly settings: Settings; readonly input: Input; readonly place: Place};
