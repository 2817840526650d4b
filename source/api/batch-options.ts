import {CheckpointedError} from '../base/errors.js';
import type {BatchApi} from '../calls/batch-api.js';
import {isCheckpoint} from '../jobs/place.js';

const DEFAULT_BATCHES = 10;

type Given = {
  readonly checkpoint?: unknown;
  readonly concurrency?: number | 'auto' | undefined;
  readonly timeout?: number | undefined;
  readonly limiter?: {readonly concurrency: number | undefined} | undefined;
};

/** Checks the options for a mapper from `checkpointed/batch-api`. Its `concurrency` counts batches, as `batched`'s does. */
export function entriesOutAtOnce({name, size}: BatchApi, {checkpoint, concurrency, timeout, limiter}: Given): number {
  const refuse = (message: string): never => {
    throw new CheckpointedError('INVALID_OPTION', `${name} ${message}`);
  };
  if (!checkpoint || (isCheckpoint(checkpoint) && !checkpoint.backing.durable))
    refuse(
      "needs a durable checkpoint, or a restart would lose what was paid for. Pass `checkpoint: 'job.checkpoint'`.",
    );
  if ((timeout ?? Infinity) < Infinity)
    refuse('takes no `timeout`, since a batch may take a day. To stop waiting, pass `stopSignal`.');
  if ((limiter?.concurrency ?? Infinity) < Infinity)
    refuse('takes no limiter that has a `concurrency`, since no batch could hold more entries than that.');
  return size * (typeof concurrency === 'number' ? concurrency : DEFAULT_BATCHES);
}
