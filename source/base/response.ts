import {isObject, noop} from './is.js';
import {layersOf} from './layers.js';

const MOST_BYTES = 2 ** 20;
const LONGEST_READ_MS = 2000;
const BODY_METHODS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'];
/** On the response itself, so that another copy of the library finds it too. */
const READING = Symbol.for('checkpointed.reading');
// Taken now, since a fake clock would cut off every body that comes over a real connection.
const {setTimeout, clearTimeout} = globalThis;

type Reading = {pending?: Promise<void> | undefined; json?: string};
type Freed = Response & {[READING]?: Reading};

/**
 * Frees the connection of a thrown `Response` by moving its body into memory, where it can still be read. A body that
 * is too long or too slow ends early. `undefined` if there is nothing to wait for. It never rejects.
 */
export function freeResponse(thrown: unknown): Promise<void> | undefined {
  try {
    const response = layersOf(thrown)
      .flatMap((layer) => [layer, layer.response])
      .find(hasStream);
    if (!response) return undefined;
    if (response[READING]) return response[READING].pending;
    if (response.bodyUsed || response.body!.locked || !Object.isExtensible(response)) return undefined;
    return moveBody(response);
  } catch {
    return undefined;
  }
}

/** The body that `freeResponse` read, if it may be JSON. */
export function freedBodyOf(response: object): string | undefined {
  return (response as Freed)[READING]?.json;
}

function hasStream(value: unknown): value is Freed {
  const {status, text, body} = (isObject(value) ? value : {}) as Partial<Response>;
  return typeof status === 'number' && typeof text === 'function' && typeof body?.getReader === 'function';
}

/** `clone()` would not do: a connection stays open until both copies are cancelled, and then neither can be read. */
function moveBody(response: Freed): Promise<void> {
  const reading: Reading = {};
  let target!: ReadableStreamDefaultController<Uint8Array>;
  let isWanted = true;
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => void (target = controller),
    cancel: () => void (isWanted = false),
  });
  const {status, statusText, headers, url} = response;
  // Some sites send a status, such as 999, that the constructor refuses.
  const copy = new Response(body, {status: status >= 200 && status <= 599 ? status : 500, statusText, headers});
  const reader = (response.body as ReadableStream<Uint8Array>).getReader();
  lendBody(copy, response, url);
  Object.defineProperty(response, READING, {value: reading});

  const cutOff = (): void => void reader.cancel().catch(noop);
  // Not unref'd: the run waits on it, and a body that stalls may hold nothing else open.
  const timer = setTimeout(cutOff, LONGEST_READ_MS);
  async function read(): Promise<void> {
    const decoder = new TextDecoder();
    let text = '';
    for (let room = MOST_BYTES; room > 0;) {
      const {done, value} = await reader.read();
      if (done) break;
      const chunk = value.subarray(0, room);
      room -= Math.max(1, chunk.length);
      text += decoder.decode(chunk, {stream: true});
      if (isWanted) target.enqueue(chunk);
    }
    if (/^\s*[[{]/.test(text)) reading.json = text;
    if (isWanted) target.close();
  }
  return (reading.pending = read()
    .catch((error: unknown) => target.error(error))
    .finally(() => {
      clearTimeout(timer);
      cutOff();
      reading.pending = undefined;
    }));
}

/** The thrown object must stay the same one, so it is given the copy's body. */
function lendBody(copy: Response, response: Response, url: string): void {
  const lend = (name: string, how: PropertyDescriptor): void => {
    // A client's own wrapper, such as ky's `json`, goes through the others.
    if (!Object.hasOwn(response, name)) Object.defineProperty(response, name, {...how, configurable: true});
  };
  lend('body', {get: () => copy.body});
  lend('bodyUsed', {get: () => copy.bodyUsed});
  lend('clone', {value: () => Object.defineProperty(copy.clone(), 'url', {value: url}), writable: true});
  for (const name of BODY_METHODS) {
    const method: unknown = Reflect.get(copy, name);
    if (typeof method === 'function') lend(name, {value: method.bind(copy), writable: true});
  }
}
