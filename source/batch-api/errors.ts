import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import type {ServiceError} from '../base/service-error.js';
import {nameOfBatch, type SavedBatch} from '../calls/batch-api.js';

/** A provider's own account of an error. */
export type Fault = {readonly message?: string; readonly code?: string | null; readonly type?: string};

/** It has the fields of an SDK's error, so that `retry` and the run judge it as they would a direct call's. */
export function requestFailed(status: number | undefined, fault: Fault | null | undefined): Error {
  const message = [status, fault?.message ?? 'The provider gave no reason.'].filter(Boolean).join(' ');
  return Object.assign(new CheckpointedError('BATCH_REQUEST_FAILED', message), {status, error: fault});
}

/** The provider has turned the request down for what it is, so asking again cannot help. */
export function isRefused({kind, status = 0}: ServiceError): boolean {
  return kind === 'mistake' && status < 500;
}

function wayOut(batch: SavedBatch): string {
  const name = nameOfBatch(batch);
  return (
    `To give it up and pay for its entries again, call forgetBatch('${name}') on the Checkpoint, ` +
    `or use \`checkpointed forget\` with --batch ${name}.`
  );
}

export function lost(batch: SavedBatch, why: string, cause?: unknown): Error {
  const message = `Cannot get the results of the batch ${batch.id}: ${why}. Its entries were not sent again. ${wayOut(batch)}`;
  return new CheckpointedError('BATCH_LOST', message, cause === undefined ? undefined : {cause});
}

export function unconfirmed(batch: SavedBatch, why: string): Error {
  return new CheckpointedError(
    'BATCH_UNCONFIRMED',
    `Cannot tell whether ${batch.provider} created the batch that was sent at ${new Date(batch.sentAt).toISOString()}: ` +
      `${why}. Its entries were not sent again. Run again with the key that sent it. ${wayOut(batch)}`,
  );
}

export function reasonOf(error: unknown): string {
  return printable(messageOf(error)).replace(/\.$/, '');
}
