import {fileURLToPath} from 'node:url';
import {CheckpointedError} from '../base/errors.js';
import {causeCodeOf, saveError} from '../values/saved-error.js';

const LIBRARY = new URL('..', import.meta.url);

export function reasonOf(error: unknown): string {
  const saved = saveError(error);
  const {name, message} = saved;
  const cause = causeCodeOf(saved) ?? '';
  const why = message.includes(cause) ? message : `${message} (${cause})`;
  const reason = name === 'Error' || error instanceof CheckpointedError ? why : `${name}: ${why}`;
  return reason.length > 500 ? `${reason.slice(0, 499)}…` : reason;
}

/** Equal for errors that differ only in what belongs to one row: numbers, ids, URLs and quoted text. */
export function causeOf(error: unknown): string {
  const {status, code} = saveError(error);
  const general = reasonOf(error)
    .replace(/\w+:\/\/\S+|"[^"]*"|(?<!\w)'[^']*'/g, '*')
    // A lone number from 400 to 599 at the start, or after such a word, is a status.
    .replace(/((?:^|status|code|HTTP|Error:) ?[45]\d\d\b)|[\w.-]*\d[\w.-]*/gi, (_, kept?: string) => kept ?? '*');
  return `${status} ${code} ${general}`;
}

/** Such as " at /app/job.js:3", from the first frame in the user's own code. Empty if there is none. */
export function whereThrown(error: unknown): string {
  for (const [, file, line] of (saveError(error).stack ?? '').matchAll(/^ +at (?:.*?\(|async )?(.+):(\d+):\d+\)?$/gm)) {
    if (/^node:|[\\/]node_modules[\\/]/.test(file) || file.startsWith(LIBRARY.href)) continue;
    return ` at ${file.startsWith('file:///') ? fileURLToPath(file) : file}:${line}`;
  }
  return '';
}
