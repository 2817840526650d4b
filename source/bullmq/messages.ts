// What crosses the queue. BullMQ's own JSON would turn a Date into a string, and drop an error's status.
import {CheckpointedError, isThrottleError, type ErrorCode} from '../base/errors.js';
import {freeResponse} from '../base/response.js';
import {readServiceError, setKind, type ServiceError} from '../base/service-error.js';
import {isGivingUp} from '../calls/retry.js';
import {encode} from '../values/encode.js';
import {Unsupported} from '../values/kind.js';
import {reviveError, saveError, type SavedError} from '../values/saved-error.js';

/** A job's data. */
export type Request = {
  readonly value: string;
  readonly args: string;
  readonly attempt: number;
  /** Stands for the mapper that sent it. */
  readonly sender: string;
  /** Stands for this attempt. */
  readonly token: string;
};

/** Whether a job is this attempt's own, or one that it joined after a timeout. Any other is from an earlier run. */
export function answers(job: Request, request: Request): boolean {
  return job.token === request.token || (job.sender === request.sender && job.attempt < request.attempt);
}

/** An older worker sends no `kind`, and the driver then goes by the status and the wait. */
type Reason = {error: SavedError; kind?: ServiceError['kind']; retryAfter?: number | undefined; givesUp: boolean};

export function pack(value: unknown, what: 'value' | 'args' | 'result'): string {
  try {
    return encode(value);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    const code: ErrorCode = what === 'result' ? 'UNSTORABLE_RESULT' : 'INVALID_DATA';
    throw new CheckpointedError(code, `Cannot send this through the queue: ${error.explain(what)}. Use plain data.`);
  }
}

/** The text of a job's failure. Of the headers and the body, only the kind and the wait that they give are kept. */
export async function packError(thrown: unknown): Promise<string> {
  const givesUp = isGivingUp(thrown);
  const error = givesUp ? thrown.originalError : thrown;
  await freeResponse(error);
  const {kind, wait} = readServiceError(error);
  return JSON.stringify({error: saveError(error), kind, retryAfter: wait, givesUp} satisfies Reason);
}

const isPacked = (text: string): boolean => text.startsWith('{"error":');

/** When the server drops a worker as it hands in a result, BullMQ fails the job with the server's error. */
export function isMishap(text: string): boolean {
  return !isPacked(text) && !text.startsWith('job stalled');
}

export function unpackError(text: string): Error {
  // BullMQ itself failed the job, as when its workers kept dying.
  if (!isPacked(text)) return new Error(`The queue failed the job: ${text}`);
  const {error: saved, kind, retryAfter, givesUp} = JSON.parse(text) as Reason;
  const error = reviveError(saved);
  if (kind) setKind(error, kind);
  if (retryAfter !== undefined) {
    if (isThrottleError(error)) Object.assign(error, {retryAfter});
    Object.assign(error, {
      headers: {'retry-after': String(Math.ceil(retryAfter / 1000)), 'retry-after-ms': String(retryAfter)},
    });
  }
  return givesUp ? Object.assign(new Error(error.message), {name: 'AbortError', originalError: error}) : error;
}
