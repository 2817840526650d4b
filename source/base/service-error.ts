import {httpStatusOf, isClientMistake, retryAfterOf} from './http.js';

/** What a thrown value says about the service behind it. */
export type ServiceError = {
  readonly kind: 'throttled' | 'account' | 'mistake' | 'other';
  readonly status: number | undefined;
  /** For a throttle: the ms that it asks for, if it says. */
  readonly wait?: number | undefined;
};

/** Never throws. */
export function readServiceError(thrown: unknown): ServiceError {
  const [status, wait] = [httpStatusOf(thrown), retryAfterOf(thrown)];
  if (status === 429 || wait !== undefined) return {kind: 'throttled', status, wait};
  return {kind: isClientMistake(thrown) ? 'mistake' : 'other', status};
}
