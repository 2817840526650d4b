import {CheckpointedError} from '../base/errors.js';
import {digest} from '../values/canonical.js';
import {OPENING as RECORD_OPENING} from './lines.js';

const FORMAT = 2;
const OPENING = '{"checkpointed":';

/** All that an upgrade changes: the records of format 1 are records of format 2 as well. */
export const HEADER_START = `${OPENING}${FORMAT}`;

export function isOlderHeader(line: string): boolean {
  return /^\{"checkpointed":1(?!\d)/.test(line);
}

export function upgraded(line: string): string {
  return isOlderHeader(line) ? HEADER_START + line.slice(HEADER_START.length) : line;
}

export function headerLine(id: string): string {
  return `${HEADER_START},"id":"${id}"}`;
}

/** For those who read or write other files, and must keep off a checkpoint of any format. */
export function startsWithHeader(text: string): boolean {
  return text.startsWith(OPENING) && /^\d+,"id":"/.test(text.slice(OPENING.length, 40));
}

export function notACheckpoint(name: string, what: string): CheckpointedError {
  return new CheckpointedError(
    'NOT_A_CHECKPOINT',
    `${name} is not a checkpoint: ${what}. It was left untouched. Choose another path.`,
  );
}

/** Refuses text that is neither the start of a header that this release can read, nor begins with one. */
function checkHeader(start: string, name: string): void {
  if (OPENING.startsWith(start)) return;
  const format = start.startsWith(OPENING) ? /^[1-9]\d*/.exec(start.slice(OPENING.length, 40))?.[0] : undefined;
  if (format === undefined) throw notACheckpoint(name, 'it holds something else');
  if (Number(format) <= FORMAT) return;
  throw new CheckpointedError(
    'NEWER_FORMAT',
    `The checkpoint ${name} has format ${format}, and this release reads up to format ${FORMAT}. It was left untouched. Upgrade checkpointed.`,
  );
}

/**
 * The same for the first bytes of a file, which may be anybody's. A header that is neither whole nor cut short is
 * believed only if one byte is wrong or a record follows, as a writer would otherwise cut or replace a stranger's data.
 */
export function checkFileStart(start: string, name: string): void {
  const shape = headerLine('x'.repeat(36));
  // A power cut can keep a new file's length and lose its bytes.
  const text = start.length <= shape.length + 1 ? start.replace(/\0+$/, '') : start;
  checkHeader(text, name);
  const wrong = [...upgraded(text).slice(0, shape.length)].filter((character, at) =>
    shape[at] === 'x' ? !/[\da-f-]/.test(character) : character !== shape[at],
  );
  if (wrong.length > 1 && !text.includes(RECORD_OPENING)) throw notACheckpoint(name, 'it holds something else');
}

/** The id in a first line. A damaged one changes idempotency keys, and costs no result. */
export function readHeader(line: string, name: string): {id: string; isDamaged: boolean} {
  checkHeader(`${line.slice(0, 64)}\n`, name);
  const id = /"id":"([\da-f-]{36})"/.exec(line.slice(0, 100))?.[1] ?? digest(line).slice(0, 36);
  return {id, isDamaged: upgraded(line).trimEnd() !== headerLine(id)};
}
