import {isObject} from './is.js';

type Answer = {status?: unknown; statusCode?: unknown; headers?: unknown; response?: unknown};

/** The thrown value and its `response`: between them, every common HTTP client puts status and headers here. */
function answersIn(thrown: unknown): Answer[] {
  return isObject(thrown) ? [thrown, (thrown as Answer).response].filter(isObject) : [];
}

export function httpStatusOf(thrown: unknown): number | undefined {
  return answersIn(thrown)
    .flatMap(({status, statusCode}) => [status, statusCode])
    .find((status): status is number => typeof status === 'number' && status >= 100 && status <= 599);
}
