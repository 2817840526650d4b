// Which format a text is in.
import {parseJson} from './json/text.js';
import type {Format} from './options.js';
import {option, Problem} from './problem.js';

/** A first line that is all JSON, and not a row whose first cell is. */
const LINE_OF_JSON = /^\s*(\[\s*\{|\{(.*\})? *[\r\n]|\{.*\} *$)/;

/** `named` is what the extension says. Any text would pass for one column, so that of a CSV is not taken on trust. */
export function chooseFormat(sample: string, isWhole: boolean, named: Format | undefined): Format {
  if (named === 'json' || named === 'jsonl') return named;
  const seen = guessFormat(sample, isWhole);
  const orTable = `${option('format', named ?? 'csv')} if it is a table`;
  if (/^\s*<(!doctype html|html[\s>]|\?xml)/i.test(sample))
    throw new Problem(undefined, `it looks like a web page or XML. Save it as CSV, or pass ${orTable}.`);
  if (named && seen !== 'csv' && LINE_OF_JSON.test(sample))
    throw new Problem(undefined, `it looks like JSON. Pass ${option('format', seen)}, or ${orTable}.`);
  return named ?? seen;
}

function guessFormat(sample: string, isWhole: boolean): Format {
  if (/^\s*\{\s*["}]/.test(sample)) return /^\s*\{[ \t\r]*\n/.test(sample) ? 'json' : 'jsonl';
  return /^\s*\[\s*[{\]]/.test(sample) || isArray(sample, isWhole) ? 'json' : 'csv';
}

/** A list may start with a bracket too, as in "[1] Smith", so this takes nothing less than valid JSON. */
function isArray(sample: string, isWhole: boolean): boolean {
  if (!/^\s*\[/.test(sample)) return false;
  // The sample may end anywhere in a value.
  const start = sample.replace(/[\s,\\]{0,99}$/, '');
  const beforeLast = `${start.slice(0, start.lastIndexOf(','))}]`;
  return (isWhole ? [sample] : [`${start}]`, `${start}"]`, beforeLast]).some((text) => {
    try {
      return Array.isArray(parseJson(text));
    } catch {
      return false;
    }
  });
}
