// A Date cannot say that it is a whole day, has no time zone, or is finer than a millisecond. One that is read from
// Parquet says so in its `toJSON`, which every writer goes by.
const NANOS_A_MILLI = 1_000_000n;

export function dateWithText(millis: number, text: string): Date {
  return Object.defineProperty(new Date(millis), 'toJSON', {
    value(this: Date) {
      return this.getTime() === millis ? text : Date.prototype.toJSON.call(this);
    },
  });
}

/** Beyond a Date's range are only the values that databases use for infinity. */
const infinity = (sign: number): string => (sign < 0 ? '-infinity' : 'infinity');

export function fromDays(days: number): Date | string {
  const date = new Date(days * 86_400_000);
  return Number.isNaN(date.getTime()) ? infinity(days) : dateWithText(date.getTime(), date.toISOString().split('T')[0]);
}

export function fromNanos(nanos: bigint, isUtc: boolean): Date | string {
  const rest = ((nanos % NANOS_A_MILLI) + NANOS_A_MILLI) % NANOS_A_MILLI;
  const millis = Number((nanos - rest) / NANOS_A_MILLI);
  const date = new Date(millis);
  if (Number.isNaN(date.getTime())) return infinity(millis);
  if (rest === 0n && isUtc) return date;
  const finer = String(rest)
    .padStart(6, '0')
    .replace(/(000)+$/, '');
  return dateWithText(millis, date.toISOString().slice(0, -1) + finer + (isUtc ? 'Z' : ''));
}

/** From a date's `toJSON`. */
export function toNanos(text: string): bigint {
  const [, start, finer] = /^(.*?)(?:(?<=\.\d{3})(\d*))?Z?$/.exec(text)!;
  const millis = Date.parse(start.includes('T') ? `${start}Z` : `${start}T00:00Z`);
  return BigInt(millis) * NANOS_A_MILLI + BigInt((finer ?? '').padEnd(6, '0'));
}

export const NANOS_IN = {MILLIS: NANOS_A_MILLI, MICROS: 1000n, NANOS: 1n};
export type Unit = keyof typeof NANOS_IN;
