import {answerOf, fieldsOf, type Answer} from './answer.js';
import {isThrottleError} from './errors.js';
import {waitOf} from './http.js';
import {isObject} from './is.js';
import {serviceCodeOf} from './service-codes.js';

/** The 4xx that the same request may not get again. */
const PASSING_STATUSES = [408, 409, 425];

/** What a thrown value says about the service behind it. */
export type ServiceError = {
  readonly kind: 'throttled' | 'account' | 'mistake' | 'other';
  readonly status: number | undefined;
  /** For a throttle: the ms that it asks for, if it says. */
  readonly wait?: number | undefined;
};

/** Never throws. */
export function readServiceError(thrown: unknown): ServiceError {
  const answer = answerOf(thrown);
  try {
    return read(answer);
  } catch {
    return {kind: 'other', status: answer.status};
  }
}

function read(answer: Answer): ServiceError {
  const {status, headers, parts} = answer;
  const wait = waitOf(answer);
  if (parts.some(isThrottleError)) return {kind: 'throttled', status, wait};
  const coded = serviceCodeOf(answer)?.kind;
  if (coded === 'account') return {kind: 'account', status};
  const shouldRetry = headers.get('x-should-retry');
  if (shouldRetry === 'false') return {kind: 'mistake', status};
  const isThrottle =
    coded === 'throttled' ||
    status === 429 ||
    status === 529 ||
    ((status === 503 || status === 403) && wait !== undefined) ||
    fieldsOf(parts, ['$retryable']).some((aws) => isObject(aws) && 'throttling' in aws && aws.throttling === true);
  if (isThrottle) return {kind: 'throttled', status, wait};
  const isMistake = status !== undefined && status >= 400 && status < 500 && !PASSING_STATUSES.includes(status);
  return {kind: isMistake && shouldRetry !== 'true' ? 'mistake' : 'other', status};
}
