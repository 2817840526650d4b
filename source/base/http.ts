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

/** From a `Headers`, axios's look-alike, or a plain object in any case. */
function headerOf(thrown: unknown, name: string): string | undefined {
  for (const {headers} of answersIn(thrown)) {
    if (!isObject(headers)) continue;
    const found: unknown =
      'get' in headers && typeof headers.get === 'function'
        ? headers.get(name)
        : Object.entries(headers).find(([other]) => other.toLowerCase() === name)?.[1];
    const value: unknown = Array.isArray(found) ? found[0] : found;
    if (typeof value === 'string' || typeof value === 'number') return String(value).trim();
  }
  return undefined;
}

/** How many milliseconds a 429 or 503 asks the client to wait, if it says. */
export function retryAfterOf(thrown: unknown): number | undefined {
  const status = httpStatusOf(thrown);
  if (status !== 429 && status !== 503) return undefined;
  const isNumber = (text: string): boolean => /^\d+(\.\d+)?$/.test(text);
  const exact = headerOf(thrown, 'retry-after-ms') ?? '';
  if (isNumber(exact)) return Number(exact);
  const after = headerOf(thrown, 'retry-after') ?? '';
  if (isNumber(after)) return Number(after) * 1000;
  // Date.parse takes almost anything for a date, and one HTTP form leaves out its zone, which is GMT.
  const date = /\d\d:\d\d/.test(after)
    ? Date.parse(/\d{4}$/.test(after) && !/[+-]/.test(after) ? `${after} GMT` : after)
    : NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, date - Date.now());
}

/** A 4xx that the same request would get again. */
export function isClientMistake(thrown: unknown): boolean {
  const status = httpStatusOf(thrown) ?? 0;
  return status >= 400 && status < 500 && ![408, 409, 425, 429].includes(status);
}
