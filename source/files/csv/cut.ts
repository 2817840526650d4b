// Cuts one record from text. It is written here as the libraries cannot drop the spaces around quoted cells alone.

/** How a quote inside a quoted cell is written, or `plain` if no cell is quoted. */
export type Quoting = 'doubled' | 'backslash' | 'plain';

export type Dialect = {
  /** `undefined` for a single column. */
  readonly separator: string | undefined;
  readonly quoting: Quoting;
  /** Every separator is followed by spaces that are no part of the cell. */
  readonly isSpaced: boolean;
};

/** `end` is where the record's line end is. `quoted` counts the cells that were in quotes. */
export type Cut = {readonly cells: string[]; readonly end: number; readonly quoted: number};

/** A quote was opened, and not closed at the end of a cell. `at` is the quote that should have closed it, if any. */
export type OpenQuote = {readonly at: number};

/** After a space, a quote is more often just text, so its end is looked for only this far. */
const REACH_AFTER_SPACE = 10_000;
const QUOTE_OR_LINE_END = /["\r\n]/g;
const LINE_END = /[\r\n]/g;

/** `undefined` if the record may go on past the text. `isLast` says that no text follows. */
export function cutRecord(text: string, start: number, dialect: Dialect, isLast: boolean): Cut | OpenQuote | undefined {
  const {separator, quoting, isSpaced} = dialect;
  const stop = quoting === 'plain' ? LINE_END : QUOTE_OR_LINE_END;
  stop.lastIndex = start;
  const end = stop.test(text) ? stop.lastIndex - 1 : text.length;
  if (end === text.length && !isLast) return undefined;
  if (text[end] === '"' || quoting === 'backslash') return cutByCell(text, start, dialect, isLast);
  const line = text.slice(start, end);
  const cells = separator === undefined ? [line] : line.split(separator);
  return {cells: isSpaced ? cells.map((cell) => cell.trimStart()) : cells, end, quoted: 0};
}

function cutByCell(text: string, start: number, dialect: Dialect, isLast: boolean): Cut | OpenQuote | undefined {
  const {separator, quoting, isSpaced} = dialect;
  const cells: string[] = [];
  let quoted = 0;
  for (let from = start; ;) {
    const open = pastSpaces(text, from, separator);
    let end = -1;
    if (text[open] === '"') {
      const close = closingQuote(text, open, quoting);
      const after = close < 0 ? text.length : pastSpaces(text, close + 1, separator);
      const mayBeText = open > from && !isSpaced;
      const isTooFar = mayBeText && after - open > REACH_AFTER_SPACE;
      if (after === text.length && !isLast && !isTooFar) return undefined;
      if (close >= 0 && !isTooFar && endsCell(text, after, separator)) {
        cells.push(unescapeQuoted(text.slice(open + 1, close), quoting));
        quoted++;
        end = after;
      } else if (!mayBeText) return {at: close};
    }
    if (end < 0) {
      const hasEscapes = quoting === 'backslash';
      for (end = from; !endsCell(text, end, separator); end++)
        if (hasEscapes && text[end] === '\\' && isEscapable(text[end + 1], separator)) end++;
      let cell = text.slice(from, end);
      if (hasEscapes)
        cell = cell.replace(/\\(.)/g, (both, next: string) => (isEscapable(next, separator) ? next : both));
      cells.push(isSpaced ? cell.trimStart() : cell);
    }
    if (end === text.length) return isLast ? {cells, end, quoted} : undefined;
    if (text[end] === '\n' || text[end] === '\r') return {cells, end, quoted};
    from = end + separator!.length;
  }
}

const isEscapable = (character: string | undefined, separator: string | undefined): boolean =>
  character === '"' || character === '\\' || (character !== undefined && character === separator);

function endsCell(text: string, at: number, separator: string | undefined): boolean {
  if (at >= text.length) return true;
  const character = text[at];
  return character === '\n' || character === '\r' || (character === separator?.[0] && text.startsWith(separator, at));
}

/** Zeros and Ctrl-Z count as spaces, since they pad the end of some files. */
function pastSpaces(text: string, at: number, separator: string | undefined): number {
  while (at < text.length && text[at] <= ' ' && text[at] !== separator && ' \t\0\x1A'.includes(text[at])) at++;
  return at;
}

function closingQuote(text: string, open: number, quoting: Quoting): number {
  for (let at = text.indexOf('"', open + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    if (quoting === 'backslash') while (text[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 1) continue;
    if (text[at + 1] !== '"') return at;
    at++;
  }
  return -1;
}

function unescapeQuoted(text: string, quoting: Quoting): string {
  if (quoting === 'backslash') return text.replace(/\\["\\]|""/g, (pair) => pair[1]);
  return text.includes('"') ? text.replaceAll('""', '"') : text;
}
