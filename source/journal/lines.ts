// How a record is spelled. docs/format.md describes it.
import {crc32} from '#platform';
import {hexWordAt} from '../base/hex.js';
import type {Tally} from '../calls/account.js';
import type {Identity, LogRecord} from '../checkpoint/records.js';
import type {Definition} from '../definition/definition.js';
import {untag} from '../values/decode.js';
import {encode} from '../values/encode.js';
import {reviveError, saveError, type SavedError} from '../values/saved-error.js';
import {readResultLine} from './result-line.js';

export const OPENING = '{"crc":"';
const BODY_START = OPENING.length + 10;
const RECORD_START = /^\{"crc":"[\da-f]{8}",/;
const CARRIAGE_RETURN = 13;
const MOST_SALVAGE_TRIES = 32;
const HEX = Array.from({length: 256}, (_, byte) => byte.toString(16).padStart(2, '0'));

function checksumOf(body: string): string {
  const sum = crc32(body);
  return HEX[sum >>> 24] + HEX[(sum >>> 16) & 255] + HEX[(sum >>> 8) & 255] + HEX[sum & 255];
}

export function toLine(record: LogRecord): string {
  const body = `${fieldsOf(record)}}`;
  return `${OPENING}${checksumOf(body)}",${body}`;
}

function identityFields({key, nth, round}: Identity): string {
  return `"key":"${key}"${nth === 0 ? '' : `,"nth":${nth}`}${round === 0 ? '' : `,"round":${round}`}`;
}

function baseField({base}: {base?: string | undefined}): string {
  return base === undefined ? '' : `,"base":"${base}"`;
}

function fieldsOf(record: LogRecord): string {
  switch (record.kind) {
    case 'result': {
      const marks =
        (record.pinned ? ',"pinned":true' : '') +
        (record.coded ? ',"coded":true' : '') +
        (record.by === 0 ? '' : `,"by":${record.by}`) +
        (record.order === 0 ? '' : `,"order":${record.order}`) +
        (record.outdated ? ',"outdated":true' : '') +
        baseField(record);
      return `${identityFields(record)},"cursor":${record.cursor ?? null},"index":${encode(record.index)}${marks},"result":${encode(record.result)}`;
    }
    case 'failure': {
      const error = JSON.stringify(saveError(record.error));
      return `${identityFields(record)},"cursor":${record.cursor},"index":${encode(record.index)},"attempts":${record.attempts}${baseField(record)},"error":${error}`;
    }
    case 'step': {
      const {id, entry, keyed, by, index} = record;
      const of = entry && [entry.key, entry.nth, entry.round];
      const marks = JSON.stringify({step: id, of, keyed: keyed || undefined, by: by || undefined}).slice(1, -1);
      return `${marks}${index === undefined ? '' : `,"index":${encode(index)}`},"value":${encode(record.value)}`;
    }
    case 'moved':
      return `${identityFields(record)},"movedTo":${record.cursor}${record.index === undefined ? '' : `,"index":${encode(record.index)}`}`;
    case 'forgotten':
      return `${identityFields(record)},"forgotten":true`;
    case 'vacant':
      return `"vacant":${record.cursor}`;
    case 'confirmed':
      return `"confirmed":${record.entries}`;
    case 'scope':
    case 'module':
      return `"${record.kind}":"${record.digest}"`;
    case 'definition': {
      const {number, salt, isEdit, text, captures, ignored} = record;
      return JSON.stringify({definition: number, salt, edit: isEdit || undefined, text, captures, ignored}).slice(
        1,
        -1,
      );
    }
    case 'total':
      return `"total":${record.total},"exact":${record.exact}`;
    case 'spent':
      return `"spent":${record.spent}`;
    case 'usage':
      return `"usage":${JSON.stringify(Object.fromEntries(record.usage))}`;
    case 'window':
      return `"window":${JSON.stringify(record.name)},"until":${record.until},"used":${record.used}`;
    case 'function':
      return `"function":"${record.digest}"`;
  }
}

/** `undefined` if the line is damaged. Without `withResult`, the result may be left out. */
export function fromLine(line: string, withResult: boolean): LogRecord | undefined {
  // Git and editors may turn line ends into CRLF.
  if (line.charCodeAt(line.length - 1) === CARRIAGE_RETURN) line = line.slice(0, -1);
  if (!RECORD_START.test(line)) return undefined;
  if (hexWordAt(line, OPENING.length) >>> 0 !== crc32(line.slice(BODY_START))) return undefined;
  try {
    return readResultLine(line, withResult) ?? fromFields(JSON.parse(line) as Fields, withResult);
  } catch (error) {
    // The line is whole, so this is a value that the runtime cannot make, such as a newer kind of RegExp.
    if (withResult) throw error;
    return undefined;
  }
}

type Fields = Partial<Identity> &
  Definition & {
    [
      Name in
        | 'cursor'
        | 'attempts'
        | 'movedTo'
        | 'vacant'
        | 'confirmed'
        | 'total'
        | 'spent'
        | 'definition'
        | 'by'
        | 'order'
        | 'until'
        | 'used'
    ]: number;
  } & {[Name in 'pinned' | 'coded' | 'outdated' | 'forgotten' | 'exact' | 'edit' | 'keyed']?: boolean} & {
    index?: unknown;
    result?: unknown;
    error?: SavedError;
    function?: string;
    scope?: string;
    base?: string;
    step?: string;
    of?: [key: string, nth: number, round: number];
    value?: unknown;
    module?: string;
    usage?: Record<string, Tally>;
    window?: string;
    salt: string;
  };

function fromFields(fields: Fields, isWhole: boolean): LogRecord | undefined {
  const {key, nth = 0, round = 0, cursor} = fields;
  if (fields.step !== undefined) return stepOf(fields.step, fields, isWhole);
  if (key === undefined) return jobRecordOf(fields);
  const index = untag(fields.index);
  if (fields.movedTo !== undefined)
    return {kind: 'moved', key, nth, round, cursor: fields.movedTo, index: index as number};
  if (fields.forgotten) return {kind: 'forgotten', key, nth, round};
  if (fields.error) {
    return {
      kind: 'failure',
      key,
      nth,
      round,
      cursor,
      index,
      attempts: fields.attempts,
      base: fields.base,
      error: isWhole ? reviveError(fields.error) : undefined,
    };
  }
  if (!('result' in fields)) return undefined;
  const {pinned = false, coded = false, by = 0, order = 0, outdated = false} = fields;
  return {
    kind: 'result',
    key,
    nth,
    round,
    cursor: cursor ?? undefined,
    index,
    pinned,
    coded,
    by,
    order,
    outdated,
    base: fields.base,
    result: isWhole ? untag(fields.result) : undefined,
  };
}

function stepOf(id: string, {of, keyed = false, by = 0, index, value}: Fields, isWhole: boolean): LogRecord {
  const entry = of && {key: of[0], nth: of[1], round: of[2]};
  return {
    kind: 'step',
    id,
    entry,
    keyed,
    by,
    index: untag(index) as number | undefined,
    value: isWhole ? untag(value) : undefined,
  };
}

function jobRecordOf(fields: Fields): LogRecord | undefined {
  if (fields.vacant !== undefined) return {kind: 'vacant', cursor: fields.vacant};
  if (fields.confirmed !== undefined) return {kind: 'confirmed', entries: fields.confirmed};
  if (fields.total !== undefined) return {kind: 'total', total: fields.total, exact: fields.exact === true};
  if (fields.spent !== undefined) return {kind: 'spent', spent: fields.spent};
  if (fields.usage !== undefined) return {kind: 'usage', usage: new Map(Object.entries(fields.usage))};
  if (fields.window !== undefined) return {kind: 'window', name: fields.window, until: fields.until, used: fields.used};
  if (fields.scope !== undefined) return {kind: 'scope', digest: fields.scope};
  if (fields.module !== undefined) return {kind: 'module', digest: fields.module};
  if (fields.function !== undefined) return {kind: 'function', digest: fields.function};
  const {definition: number, salt, edit: isEdit, text, captures, ignored} = fields;
  return number === undefined ? undefined : {kind: 'definition', number, salt, isEdit, text, captures, ignored};
}

/** Whether the text after the last line feed is a record whose own line feed was changed. No crash leaves that. */
export function hasDamagedEnd(tail: string): boolean {
  return fromLine(tail.slice(0, -1), false) !== undefined;
}

/** The whole records at either end of a damaged line, as when a line feed is lost or a power cut leaves zeros. */
export function salvage(text: string, withResult: boolean): LogRecord[] {
  let first: LogRecord | undefined;
  let last: LogRecord | undefined;
  for (let start = 0, tries = 0; !last && tries < MOST_SALVAGE_TRIES; tries++) {
    start = text.indexOf(OPENING, start + 1);
    if (start < 0) break;
    first ??= fromLine(text.slice(0, start - 1), withResult);
    last = fromLine(text.slice(start), withResult);
  }
  return [first, last].filter((record) => record !== undefined);
}
