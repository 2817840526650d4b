import {answerOf} from '../base/answer.js';
import {isObject} from '../base/is.js';
import {serviceCodeOf} from '../base/service-codes.js';

const LONGEST_TEXT = 10_000;
const MOST_CAUSES = 3;
const CAUSED_BY = '\nCaused by: ';

/** All that is kept of an error. Its other fields may hold headers, and so credentials. */
export type SavedError = {name: string; message: string; code?: string | number; status?: number; stack?: string};

export function saveError(error: unknown): SavedError {
  if (!isObject(error)) return {name: 'Error', message: String(error).slice(0, LONGEST_TEXT)};
  const {name, message, code, stack} = error as Record<string, unknown>;
  const answer = answerOf(error);
  const {status} = answer;
  const text = (value: unknown): string | undefined =>
    typeof value === 'string' ? value.slice(0, LONGEST_TEXT) : undefined;
  return {
    name: text(name) ?? 'Error',
    message:
      text(message) ?? (status === undefined ? 'A value that is not an Error was thrown.' : `HTTP status ${status}`),
    code: typeof code === 'number' && Number.isFinite(code) ? code : (text(code) ?? serviceCodeOf(answer)?.code),
    status,
    stack: text(stack)?.concat(causeLineOf(error)),
  };
}

/** `fetch` says only that it failed, and its cause says why. Only a code is kept: a message may quote a header. */
function causeLineOf(error: object): string {
  let {cause} = error as {cause?: unknown};
  for (let depth = 0; depth < MOST_CAUSES && isObject(cause); depth++) {
    const {code, cause: next} = cause as Record<string, unknown>;
    if (typeof code === 'string' && /^[A-Z][A-Z_]{2,40}$/.test(code)) return CAUSED_BY + code;
    cause = next;
  }
  return '';
}

/** Such as `ECONNREFUSED`. */
export function causeCodeOf({stack = ''}: SavedError): string | undefined {
  return stack.split(CAUSED_BY).at(1)?.split('\n')[0];
}

/** An `Error` whose saved fields are enumerable, so that it prints as JSON too. */
export function reviveError({stack, ...fields}: SavedError): Error {
  const error = Object.assign(new Error(), fields);
  error.stack = stack ?? `${fields.name}: ${fields.message}`;
  return error;
}
