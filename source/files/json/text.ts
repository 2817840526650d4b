// JSON that keeps the digits of large integers, both ways. Node 20 has neither JSON.rawJSON nor a reviver's source text.
import {randomUUID} from 'node:crypto';
import {escaped} from '../../base/describe.js';
import {isTypedArray} from '../../base/is.js';
import {saveError} from '../../values/saved-error.js';

const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g');

/** The position just after the string that opens at `start`, or -1 if it does not close. */
function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (text[before] === '\\') before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  return -1;
}

/** An integer that a double cannot hold becomes a BigInt. Python's `NaN` becomes `null`, and its `Infinity` is kept. */
export function parseJson(text: string): unknown {
  return parseStrict(/NaN|Infinity/.test(text) ? withoutPythonNumbers(text) : text);
}

function withoutPythonNumbers(text: string): string {
  const token = /"|(?<![\w.+-])(?:NaN|-?Infinity)(?![\w.+-])/g;
  let strict = '';
  let copied = 0;
  for (let found; (found = token.exec(text));) {
    if (found[0] === '"') {
      token.lastIndex = endOfString(text, found.index);
      if (token.lastIndex < 0) break;
    } else {
      strict += text.slice(copied, found.index) + (found[0] === 'NaN' ? 'null' : found[0].replace('Infinity', '1e999'));
      copied = token.lastIndex;
    }
  }
  return strict + text.slice(copied);
}

function parseStrict(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  if (!/\d{16}/.test(text)) return parsed;
  const token = /"|-?\d[\d.eE+-]*/g;
  let marked = '';
  let copied = 0;
  for (let found; (found = token.exec(text));) {
    if (found[0] === '"') {
      token.lastIndex = endOfString(text, found.index);
    } else if (/^-?\d{16,}$/.test(found[0]) && !Number.isSafeInteger(Number(found[0]))) {
      marked += `${text.slice(copied, found.index)}"${MARK}${found[0]}"`;
      copied = token.lastIndex;
    }
  }
  if (copied === 0) return parsed;
  return JSON.parse(marked + text.slice(copied), (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value,
  );
}

/** Gives a form to the values that JSON.stringify would write as `{}`, or refuse. */
function replacer(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${MARK}${value}`;
  if (typeof value !== 'object' || value === null) return value;
  const original = this[key];
  if (Buffer.isBuffer(original)) return original.toString('base64');
  if (value instanceof ArrayBuffer) return Buffer.from(value).toString('base64');
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return {...saveError(value), stack: undefined};
  if (value instanceof Promise) throw new TypeError('it holds a promise. Await that first.');
  if (value instanceof Map && [...value.keys()].every((name) => typeof name === 'string'))
    return Object.fromEntries(value);
  return value instanceof Map || value instanceof Set || isTypedArray(value)
    ? Array.from(value as Iterable<unknown>)
    : value;
}

/** One line, with nothing in it that could drive a terminal. */
export function toJson(value: unknown): string {
  const text = (JSON.stringify(value, replacer) as string | undefined) ?? 'null';
  return text.replace(MARKED, '$1').replace(/[\x7F-\x9F\u2028\u2029\u202A-\u202E\u2066-\u2069]/g, escaped);
}
