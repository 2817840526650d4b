// What kind of thing a cell holds, as far as its text shows.

/** Dates, times and phone numbers count too. */
export const isNumber = (cell = ''): boolean =>
  cell.length < 50 && /^[-+]?[$€£]?[.,]?\d[\d.,:/ -]*%?$/.test(cell.trim());
/** A year, a month or a day, year first. */
export const isDate = (cell = ''): boolean => /^(19|20)\d\d([-/]\d\d?){0,2}$/.test(cell.trim());
export const isAddress = (cell = ''): boolean => /^(https?:\/\/|[\w.+-]+@[\w-]+\.)\S+$/.test(cell);
export const isMissing = (cell: string): boolean => /^(|-+|\?|\.|n\/?a|nan|null|none|\\N)$/i.test(cell);
export const isIdentifier = (cell: string): boolean => /^[a-z][a-z\d_]*$/.test(cell);

/** Counts no further than 20. In scripts without spaces, two characters count as a word. */
export function wordsIn(text: string): number {
  const unspaced = text.slice(0, 40).match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu)?.length ?? 0;
  return Math.max(text.trim().split(/\s+/, 20).length, Math.floor(unspaced / 2));
}

const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
const KINDS = Object.entries({
  date: new RegExp(
    `^(\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.]\\d{2,4}|\\d\\d?[ -]${MONTH}[ -]\\d{2,4}|${MONTH} \\d\\d?,? \\d{4})([T ,].*)?$|^(19|20)\\d\\d[-/](0?[1-9]|1[0-2])$`,
    'i',
  ),
  number: /^\(?[-+−]?[$€£¥]? ?-?[.,]?\d[\d.,:/' -]*(e[-+]?\d+)?[%€]?\)?$/i,
  address: /^([a-z]+:\/\/|www\.|[\w.+-]+@[\w-]+\.)\S+$/i,
  truth: /^(true|false)$/i,
  hash: /^(?=.*\d)[\da-f-]{16,}$/i,
  // A domain, a file or a path.
  dotted: /^[\w./\\-]+\.[a-z][a-z\d]{1,9}$/,
});

/** `undefined` for ordinary text. */
export function kindOf(cell: string): string | undefined {
  const start = cell.slice(0, 200);
  return KINDS.find(([, pattern]) => pattern.test(start))?.[0];
}

const COLUMN_WORDS = new Set(
  `id key code name title label text value type kind category class group status date time year month day count number
  amount total price cost score rank age sex gender city town state country region address street zip phone email url
  link domain website site host file filename path image description comment note message subject body content summary
  prompt question answer query input output response instruction sentence word term keyword phrase tag topic item product
  sku company customer user username author language source target result review task example data column field
  first last color colour brand model role team department location currency symbol ticker unit version
  nom nombre nome naam namn navn nazwa název ville ciudad cidade città stadt ort miasto město şehir land pays país
  datum fecha texte texto frage pregunta adresse dirección имя название город 名前 氏名 名称 姓名 住所 地址 이름`.split(
    /\s+/,
  ),
);

/** It is short, and ends in a word that often names a column, as `Full name`, `userId` and `tags` do. */
export function isColumnWord(cell: string): boolean {
  if (cell.length > 40) return false;
  const words = cell
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/\p{L}+/gu);
  if (!words || words.length > 3 || /[.!?]$/.test(cell)) return false;
  const last = words.at(-1)!;
  return COLUMN_WORDS.has(last) || COLUMN_WORDS.has(last.replace(/ies$/, 'y').replace(/s$/, ''));
}
