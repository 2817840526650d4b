// Reads the common line by hand, so that a scan need not parse results, and a replay parses nothing else.
import type {ResultRecord} from '../checkpoint/records.js';
import {decode} from '../values/decode.js';

const KEY_START = '{"crc":"00000000","key":"'.length;
const KEY_END = KEY_START + 32;
const QUOTE = 34;

/** How far the line has been read. */
let position = 0;

/** `text` starts with a comma and a quote. No two fields share their first two letters, and `startsWith` is slow. */
function skip(line: string, text: string): boolean {
  for (let at = 0; at < 4; at++) if (line.charCodeAt(position + at) !== text.charCodeAt(at)) return false;
  position += text.length;
  return true;
}

/** NaN if there are none. */
function readDigits(line: string): number {
  const start = position;
  let number = 0;
  for (let digit; (digit = line.charCodeAt(position) - 48) >= 0 && digit <= 9; position++) number = number * 10 + digit;
  return position === start ? NaN : number;
}

function readLabel(line: string): number | string | undefined {
  const start = position;
  if (line.charCodeAt(start) !== QUOTE) {
    const label = readDigits(line);
    return Number.isSafeInteger(label) ? label : undefined;
  }
  position = line.indexOf('"', start + 1) + 1;
  // Parsed, as a slice would keep the whole line in memory. One that may have an escaped quote is left to JSON.parse.
  return line[position - 2] === '\\' ? undefined : (JSON.parse(line.slice(start, position)) as string);
}

/** For a line whose checksum holds. `undefined` unless it is a result in view, with a whole number or text as label. */
export function readResultLine(line: string, withResult: boolean): ResultRecord | undefined {
  if (line[KEY_START - 6] !== 'k') return undefined;
  position = KEY_END + 1;
  const nth = skip(line, ',"nth":') ? readDigits(line) : 0;
  if (!skip(line, ',"cursor":')) return undefined;
  const cursor = readDigits(line);
  const index = skip(line, ',"index":') ? readLabel(line) : undefined;
  const pinned = skip(line, ',"pinned":true');
  const coded = skip(line, ',"coded":true');
  const by = skip(line, ',"by":') ? readDigits(line) : 0;
  if (index === undefined || !skip(line, ',"result":')) return undefined;
  const result = withResult ? decode(line.slice(position, -1)) : undefined;
  return {
    kind: 'result',
    key: line.slice(KEY_START, KEY_END),
    nth,
    round: 0,
    cursor,
    index,
    pinned,
    coded,
    by,
    order: 0,
    outdated: false,
    result,
  };
}
