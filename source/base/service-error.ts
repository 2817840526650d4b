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

// A registered symbol, since the command and the module that it runs may each load their own copy of the library.
const KNOWN_KIND = Symbol.for('checkpointed.kind');

/** For an error that was read elsewhere, and has come without the body and the headers that gave its kind. */
export function setKind(error: Error, kind: ServiceError['kind']): void {
  Object.defineProperty(error, KNOWN_KIND, {value: kind});
}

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
  const known = parts.map((part) => Reflect.get(part, KNOWN_KIND) as ServiceError['kind'] | undefined).find(Boolean);
  if (known) return known === 'throttled' ? {kind: known, status, wait} : {kind: known, status};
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
