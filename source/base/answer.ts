import {isObject, isPlainObject} from './is.js';
import {layersOf, type Fields} from './layers.js';
import {freedBodyOf} from './response.js';

/** Where clients keep the response, on an error. */
const RESPONSES = ['response', 'rawResponse', '$response', '$metadata'];
const STATUSES = ['status', 'statusCode', 'status_code', 'httpStatusCode'];
const HEADERS = ['headers', 'responseHeaders'];
/** Where clients keep the body, as text or parsed, and where services nest the details within it. */
const BODIES = ['error', 'errors', 'details', 'body', 'data', '_data', 'responseBody', 'message', 'parameters'];
const MOST_PARTS = 100;
const LONGEST_BODY = 65_536;

/** What a service answered, whichever client threw it. */
export type Answer = {
  readonly status: number | undefined;
  /** By their names in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  /** The error, its response, and the objects in its body. */
  readonly parts: readonly Fields[];
};

/** Never throws: what cannot be read is taken as no answer. */
export function answerOf(thrown: unknown): Answer {
  try {
    const holders: Fields[] = [];
    let status: number | undefined;
    // The outermost status is the answer. What lies under it was some other request's.
    for (const layer of layersOf(thrown)) {
      const own = [layer, ...RESPONSES.map((name) => fieldOf(layer, name))].filter(isObject) as Fields[];
      holders.push(...own);
      status ??= fieldsOf(own, STATUSES).find(isStatus);
      // Unless the wrapper only copied it.
      if (status !== undefined && !hasStatus(layer.lastError ?? layer.cause, status)) break;
    }
    return {status, headers: headersIn(holders), parts: partsIn(holders)};
  } catch {
    return {status: undefined, headers: new Map(), parts: []};
  }
}

/** The values that any of these objects has under any of these names. */
export function fieldsOf(objects: readonly Fields[], names: readonly string[]): unknown[] {
  return objects.flatMap((object) => names.map((name) => fieldOf(object, name))).filter((value) => value !== undefined);
}

function fieldOf(object: Fields, name: string): unknown {
  try {
    return object[name];
  } catch {
    return undefined;
  }
}

function isStatus(value: unknown): value is number {
  return typeof value === 'number' && value >= 100 && value <= 599;
}

function hasStatus(error: unknown, status: number): boolean {
  if (!isObject(error)) return false;
  const holders = [error, ...fieldsOf([error as Fields], RESPONSES)].filter(isObject) as Fields[];
  return fieldsOf(holders, STATUSES).includes(status);
}

/** From a `Headers`, a `Map`, axios's look-alike, or a plain object in any case. */
function headersIn(holders: readonly Fields[]): Map<string, string> {
  const found = new Map<string, string>();
  const add = (name: unknown, given: unknown): void => {
    const value: unknown = Array.isArray(given) ? given[0] : given;
    const key = String(name).toLowerCase();
    if (['string', 'number'].includes(typeof value) && !found.has(key)) found.set(key, String(value).trim());
  };
  for (const headers of fieldsOf(holders, HEADERS).filter(isObject) as Fields[]) {
    const {entries, get} = headers;
    const pairs = typeof entries === 'function' ? (entries.call(headers) as unknown[][]) : Object.entries(headers);
    for (const [name, value] of pairs) add(name, value);
    // Some look-alikes cannot list their headers.
    if (typeof get !== 'function') continue;
    for (const name of ['retry-after', 'retry-after-ms', 'date', 'x-should-retry']) add(name, get.call(headers, name));
  }
  return found;
}

function partsIn(holders: readonly Fields[]): Fields[] {
  const parts = new Set(holders);
  const add = (value: unknown): void => {
    if (parts.size < MOST_PARTS && isPlainObject(value)) parts.add(value);
  };
  // The loop also visits what is added to the set meanwhile.
  for (const part of parts) {
    for (const field of [freedBodyOf(part), ...fieldsOf([part], BODIES)]) {
      const body = typeof field === 'string' ? parsed(field) : field;
      for (const item of Array.isArray(body) ? body.slice(0, MOST_PARTS) : [body]) add(item);
    }
  }
  return [...parts];
}

/** In a stream, @google/genai puts the status before the JSON. */
function parsed(text: string): unknown {
  const json = text.length <= LONGEST_BODY ? /^(?:got status: [^{]*|\s*)([[{].*)/s.exec(text)?.[1] : undefined;
  try {
    return json && JSON.parse(json);
  } catch {
    return undefined;
  }
}
