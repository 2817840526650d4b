import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject} from '../base/is.js';
import {Unsupported} from '../values/kind.js';
import type {Task} from './task.js';

// By identity, not by code: the user's own `key` may throw anything.
const refusals = new WeakSet<object>();

/** A value that has no fingerprint stops the run, whatever `onError` says. */
export function isRefusal(error: unknown): boolean {
  return isObject(error) && refusals.has(error);
}

/** Explains why a value has no fingerprint. Any other error is given back as it is. */
export function refusal(error: unknown, root: string, remedy: string, task?: Task): unknown {
  if (!(error instanceof Unsupported)) return error;
  const what = task ? `the entry at index ${describeLabel(task.index)}` : '`args` and `version`';
  const refused = new CheckpointedError(
    'NO_FINGERPRINT',
    `Cannot fingerprint ${what}: ${error.explain(root)}. ${remedy}`,
  );
  refusals.add(refused);
  return refused;
}
