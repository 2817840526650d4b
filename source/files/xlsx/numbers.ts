// A number as its cell shows it, except that no digit is ever rounded away.
import type * as Numfmt from 'numfmt';
import {isoText, type DateKind} from './serial-dates.js';

/** From the number as the file spells it. */
export type Show = (stored: string) => string;

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** The parts of a format that are shown as they are, or not at all. */
const LITERAL = /"[^"]*"|\[[^\]]*\]|[\\_*]./g;
const EXCEL_DIGITS = 15;
/** A number this short at Excel's precision has only the noise of binary arithmetic after that. */
const SHORT_DIGITS = 12;

/** With every digit, and no exponent unless it is very large or small. */
export function plainNumber(stored: string): string {
  if (/^(0|-?[1-9]\d*)$/.test(stored) || !NUMBER.test(stored)) return stored;
  let value = Number(stored);
  if (!Number.isFinite(value)) return stored;
  if (stored.length > EXCEL_DIGITS && !Number.isInteger(value)) {
    const seen = Number(value.toPrecision(EXCEL_DIGITS));
    if (seen === Number(value.toPrecision(SHORT_DIGITS)) && Math.abs(value) < 1e9) value = seen;
  }
  const [, sign, digits, zeros] = /^(-?)([\d.]+)e-(\d|1\d)$/.exec(String(value)) ?? [];
  return digits ? `${sign}0.${'0'.repeat(Number(zeros) - 1)}${digits.replace('.', '')}` : String(value);
}

export function showerFor(numfmt: typeof Numfmt, pattern: string, is1904: boolean): Show {
  if (/^(general|@|)$/i.test(pattern) || !numfmt.isValidFormat(pattern)) return plainNumber;
  if (numfmt.isDateFormat(pattern)) {
    const kind = dateKindOf(numfmt, pattern);
    return (stored) => (NUMBER.test(stored) && isoText(Number(stored), kind, is1904)) || plainNumber(stored);
  }
  const {maxDecimals, isPercent} = numfmt.getFormatInfo(pattern);
  return (stored) => {
    const plain = plainNumber(stored);
    if (!/^-?\d+(\.\d+)?$/.test(plain)) return plain;
    const hidden = (plain.split('.')[1]?.length ?? 0) - (isPercent ? 2 : 0) - maxDecimals;
    const wide = hidden > 0 ? withMoreDecimals(pattern, hidden) : pattern;
    const shown = numfmt.format(wide, Number(plain), {nbsp: false, throws: false}).trim();
    return tellsAll(shown, plain) ? shown : plain;
  };
}

function dateKindOf(numfmt: typeof Numfmt, pattern: string): DateKind {
  if (/\[(h+|m+|s+)\]/i.test(pattern)) return 'duration';
  const {year, month, day, hours, minutes, seconds} = numfmt.getFormatDateInfo(pattern);
  if (!hours && !minutes && !seconds) return 'date';
  return year || month || day ? 'datetime' : 'time';
}

/** Adds places after the last digit of each section. */
function withMoreDecimals(pattern: string, more: number): string {
  const masked = pattern.replace(LITERAL, (literal) => ' '.repeat(literal.length));
  let wide = pattern;
  for (const {0: start, index} of [...masked.matchAll(/[^;]*[0#?]\.?|[^;]+/g)].reverse()) {
    if (!/[0#?]/.test(start)) continue;
    const end = index + start.length;
    wide = wide.slice(0, end) + (start.includes('.') ? '' : '.') + '#'.repeat(more) + wide.slice(end);
  }
  return wide;
}

function tellsAll(shown: string, plain: string): boolean {
  if (shown === '' || (plain.startsWith('-') && !/[-(−▲△]/.test(shown))) return false;
  return shown.replace(/\D/g, '').includes(plain.replace(/\D/g, '').replace(/^0+/, ''));
}
