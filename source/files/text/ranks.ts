// Which encodings make the likeliest text of some words.
import {decodeSingleBytes} from './code-pages.js';
import * as languages from './languages.js';
import {letterCost, shapeCost, wideCost} from './cost.js';

const {ARABIC, BALTIC, CENTRAL, CYRILLIC, GREEK, HEBREW, THAI, TURKISH, VIETNAMESE, WESTERN} = languages;

/** `rarity` is added to the cost, so of two encodings that give the same text the usual one comes first. */
const NARROW: Array<[encoding: string, rarity: number, languages: languages.Language[]]> = [
  ['windows-1252', 0, WESTERN],
  ['windows-1250', 1, CENTRAL],
  ['windows-1251', 1, CYRILLIC],
  ['windows-1253', 2, GREEK],
  ['windows-1254', 1, TURKISH],
  ['windows-1255', 2, HEBREW],
  ['windows-1256', 3, ARABIC],
  ['windows-1257', 3, BALTIC],
  ['windows-1258', 3, VIETNAMESE],
  ['windows-874', 3, THAI],
  ['macintosh', 2, WESTERN],
  ['maccenteuro', 7, CENTRAL],
  ['macgreek', 6, GREEK],
  ['macturkish', 7, TURKISH],
  ['maccyrillic', 6, CYRILLIC],
  ['iso-8859-2', 3, CENTRAL],
  ['iso-8859-5', 6, CYRILLIC],
  ['iso-8859-7', 4, GREEK],
  ['koi8-u', 4, CYRILLIC],
  ['cp850', 4, WESTERN],
  ['cp852', 6, CENTRAL],
  ['cp866', 4, CYRILLIC],
];

const WIDE: Array<[encoding: string, rarity: number, language: languages.WideLanguage]> = [
  ['shift_jis', 1, languages.SHIFT_JIS],
  ['gb18030', 1, languages.SIMPLIFIED],
  ['big5', 2, languages.TRADITIONAL],
  ['euc-kr', 2, languages.KOREAN],
  ['euc-jp', 4, languages.EUC_JP],
];

export type Reading = {encoding: string; isWide: boolean; text: string; cost: number};

/** The likeliest first, and one for each different text. `words` have a space around each. */
export function rankReadings(words: Buffer): Reading[] {
  const narrow = NARROW.map(([encoding, rarity, spoken]): Reading => {
    const text = decodeSingleBytes(words, encoding);
    const cost =
      rarity + shapeCost(text, spoken[0].isLatin) + Math.min(...spoken.map((language) => letterCost(text, language)));
    return {encoding, isWide: false, text, cost};
  });
  const wide = WIDE.map(([encoding, rarity, language]): Reading => {
    const text = new TextDecoder(encoding).decode(words);
    return {encoding, isWide: true, text, cost: rarity + wideCost(text, encoding, language)};
  });
  const byText = new Map<string, Reading>();
  for (const reading of [...narrow, ...wide]) {
    const same = byText.get(reading.text);
    // Windows-1252 keeps its name, since its text is checked all the way down.
    if (same?.encoding === 'windows-1252') same.cost = Math.min(same.cost, reading.cost);
    else if (!same || reading.cost < same.cost) byText.set(reading.text, reading);
  }
  return [...byText.values()].sort((left, right) => left.cost - right.cost);
}
