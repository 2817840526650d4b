import {CheckpointedError, type Failure} from '../base/errors.js';
import type {AnyRow, Frame} from '../data/frame.js';
import type {Series} from '../data/series.js';

/** Thrown with `onError: 'continue'` when entries failed, and when `maxFailures` is reached. */
export class IncompleteError extends CheckpointedError {
  override name = 'IncompleteError';
  /** The failures of this run, in source order. */
  declare readonly failures: readonly Failure[];
  /** What did finish, from `safeMap` and `safeApply`. `undefined` from the operator, which has yielded it. */
  declare readonly results: Series<unknown, unknown> | Frame<AnyRow, unknown> | undefined;

  /** Its `cause` is the first failure's error. */
  constructor(message: string, failures: readonly Failure[], results?: unknown) {
    super('INCOMPLETE', message, {cause: failures[0]?.error});
    // Not enumerable, so that an uncaught error does not print every row.
    Object.defineProperties(this, {failures: {value: failures}, results: {value: results}});
  }
}
