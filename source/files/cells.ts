import {toJson} from './json/text.js';

const NUMBER = /^[-+]?(\d+([.,]\d+)*[.,]?|[.,]\d+)(e[-+]?\d+)?%?$/i;
const FORMULA = /^(\s*[-+=@＝＋－＠]|[\t\r])/;

/** A leading apostrophe makes a spreadsheet take the cell as text. Numbers, and a lone sign, run nothing. */
export function disarm(text: string): string {
  return FORMULA.test(text) && !NUMBER.test(text.trim()) && !/^[-+]$/.test(text) ? `'${text}` : text;
}

/** A value as a CSV cell. Objects and arrays become JSON, and any other text passes through `guard`. */
export function cellOf(value: unknown, guard: (text: string) => string): string {
  if (typeof value === 'string') return guard(value);
  if (value === null || value === undefined) return '';
  if (typeof value !== 'object') return guard(String(value));
  const json = toJson(value);
  // A date, a URL or bytes come out as one string, which needs no quotes of its own.
  return json.startsWith('"') ? guard(JSON.parse(json) as string) : json === 'null' ? '' : json;
}
