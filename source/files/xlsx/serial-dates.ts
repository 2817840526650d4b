// A workbook holds a date as a number of days, and only the cell's format says that it is one.
const DAY = 86_400_000;
/** Day 0 for dates from March 1900. Earlier ones are a day off, as Excel counts a 29 February 1900. */
const START_1900 = Date.UTC(1899, 11, 30);
const START_1904 = Date.UTC(1904, 0, 1);
const FALSE_LEAP_DAY = 60;
const END = Date.UTC(10_000, 0, 1);

export type DateKind = 'date' | 'datetime' | 'time' | 'duration';

/** ISO text, or nothing if the number is no date. A time that the format hides is kept. */
export function isoText(serial: number, kind: DateKind, is1904: boolean): string | undefined {
  const millis = Math.round(serial * DAY);
  if (!(Math.abs(millis) < END - START_1904)) return undefined;
  if (kind === 'duration' || (kind === 'time' && millis < DAY))
    return (millis < 0 ? '-' : '') + clock(Math.abs(millis));
  const days = Math.floor(millis / DAY);
  const time = millis - days * DAY;
  const start = is1904 ? START_1904 : START_1900 + (days > 0 && days < FALSE_LEAP_DAY ? DAY : 0);
  const day =
    !is1904 && days === FALSE_LEAP_DAY ? '1900-02-29' : new Date(start + days * DAY).toISOString().split('T')[0];
  return kind === 'date' && time === 0 ? day : `${day}T${clock(time)}`;
}

function clock(millis: number): string {
  const parts = [millis / 3_600_000, (millis / 60_000) % 60, (millis / 1000) % 60];
  const whole = parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
  return millis % 1000 === 0 ? whole : `${whole}.${String(millis % 1000).padStart(3, '0')}`;
}

/** Nothing for a date that spreadsheets cannot show, or disagree on. */
export function serialOf(date: Date): number | undefined {
  const serial = (date.getTime() - START_1900) / DAY;
  return serial >= FALSE_LEAP_DAY + 1 && date.getTime() < END ? serial : undefined;
}
