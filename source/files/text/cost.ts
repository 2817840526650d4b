// How unlikely some words are in a language. A cost is roughly the negative natural logarithm of a probability.
import {TYPICAL, UNHEARD, type Language, type WideLanguage} from './languages.js';

const ASCII = 3;
const LATIN_RANKS = [3.5, 4.7, 6.2];
const SCRIPT_RANKS = [2.7, 3.7, 5.3];
const FOREIGN_LETTER = 12;
const COMMON_SIGN = 6;
const RARE_SIGN = 12;
const MEANINGLESS = 30;
const ODD = 5;
const BONUS = 1.5;
const COMMON_WIDE = 5.3;
const HALF_WIDTH_KANA = 6.5;
const RARE_WIDE = 16;

const COMMON_SIGNS = '\xA0€£°«»–—‘’“”„…•©®™§·×½¼¾²³¿¡±µºª´№¥¢،؟';
/** These may touch a letter on either side. */
const JOINERS = '\xA0‘’´–—…·\xAD';
/** These come after a word or a number, and never start one. */
const CLOSERS = '®™²³¹¼½¾';
const VOWEL = /[aeiouyıæøœаеиоуыэюяіїєъαεηιουω]/;

type Traits = {lower: string; isLetter: boolean; isUpper: boolean; isVowel: boolean; isAscii: boolean};

const known = new Map<string, Traits>();

function traitsOf(character: string): Traits {
  let traits = known.get(character);
  if (traits) return traits;
  const lower = character.toLowerCase();
  traits = {
    lower: character === 'İ' ? character : lower,
    isLetter: /(?![µºªˆˇƒ])[\p{L}\p{M}]/u.test(character),
    isUpper: lower !== character,
    isVowel: lower !== 'й' && VOWEL.test(lower.normalize('NFD')),
    isAscii: character < '\x80',
  };
  known.set(character, traits);
  return traits;
}

/** `text` is words with a space around each. This part is the same in every language of a script. */
export function shapeCost(marked: string, isLatin: boolean): number {
  // A tone mark is part of its vowel.
  const text = marked.replace(/(?<=\p{L})[\u0300-\u0323]/gu, '');
  const count = (pattern: RegExp): number => text.toLowerCase().match(pattern)?.length ?? 0;
  let cost = ODD * count(UNHEARD) - BONUS * count(TYPICAL);
  for (let at = 1; at < text.length - 1; at++) {
    const [before, own, after] = [traitsOf(text[at - 1]), traitsOf(text[at]), traitsOf(text[at + 1])];
    if (own.isAscii) cost += text[at] === ' ' ? 0 : ASCII;
    else if (!own.isLetter) cost += signCost(text[at], before, after);
    else if (!before.isLetter && !after.isLetter) cost += /\d/.test(text[at - 1] + text[at + 1]) ? ODD : 2;
    if (!own.isLetter || (own.isAscii && (before.isAscii || !before.isLetter))) continue;
    cost += before.isLetter ? pairCost(before, own, isLatin) : own.isUpper ? 1 : 0;
    // Three consonants in a row, or a word of capitals that ends small.
    if (
      !own.isAscii &&
      before.isLetter &&
      after.isLetter &&
      isLatin &&
      !before.isVowel &&
      !own.isVowel &&
      !after.isVowel
    )
      cost += 2;
    if (before.isUpper && own.isUpper && after.isLetter && !after.isUpper && after.lower !== 'ß') cost += ODD;
  }
  return cost;
}

function signCost(sign: string, before: Traits, after: Traits): number {
  if (sign === '\uFFFD') return MEANINGLESS;
  const isInWord = (before.isLetter || CLOSERS.includes(sign)) && after.isLetter && !JOINERS.includes(sign);
  return (COMMON_SIGNS.includes(sign) ? COMMON_SIGN : RARE_SIGN) + (isInWord ? ODD : 0);
}

function pairCost(first: Traits, second: Traits, isLatin: boolean): number {
  const ofCase = second.isUpper ? (first.isUpper ? 0.4 : 7) : 0;
  if (!isLatin && first.isAscii !== second.isAscii) return ofCase + 7;
  const hasVowels = first.lower < '\u0590';
  return ofCase + (!hasVowels ? 0 : first.isVowel === second.isVowel ? 0.6 : -0.4);
}

export function letterCost(text: string, {letters, odd, isLatin}: Language): number {
  const ranks = isLatin ? LATIN_RANKS : SCRIPT_RANKS;
  let cost = odd ? (text.toLowerCase().match(odd)?.length ?? 0) * ODD : 0;
  for (let at = 0; at < text.length; at++) {
    if (text.charCodeAt(at) < 0x80) continue;
    const {lower, isLetter} = traitsOf(text[at]);
    if (isLetter) cost += ranks[letters.findIndex((rank) => rank.includes(lower))] ?? FOREIGN_LETTER;
  }
  return cost;
}

/** For an encoding of two bytes a character, whose standard puts the usual characters in ranges of their own. */
export function wideCost(text: string, encoding: string, language: WideLanguage): number {
  const costs = wideCostsOf(encoding, language);
  let cost = 0;
  for (let at = 1; at < text.length - 1; at++) {
    const character = text[at];
    if (character < '\x80') cost += character === ' ' ? 0 : ASCII;
    else cost += (costs.get(character) ?? RARE_WIDE) + (/[A-Za-z]/.test(text[at - 1] + text[at + 1]) ? 3 : 0);
  }
  return cost;
}

const wideCosts = new Map<string, Map<string, number>>();

function wideCostsOf(encoding: string, {ranges, common}: WideLanguage): Map<string, number> {
  let costs = wideCosts.get(encoding);
  if (costs) return costs;
  wideCosts.set(encoding, (costs = new Map()));
  // The other encodings have only rare characters below this second byte.
  const leastSecond = encoding === 'shift_jis' || encoding === 'big5' ? 0x40 : 0xa1;
  for (const [first, last, cost] of ranges) {
    const bytes: number[] = [];
    for (let code = first; code <= last; code++)
      if ((code & 0xff) >= leastSecond) bytes.push(code >> 8, code & 0xff, 0x20);
    for (const character of new TextDecoder(encoding).decode(Uint8Array.from(bytes))) costs.set(character, cost);
  }
  for (let code = 0xff66; code <= 0xff9f; code++) costs.set(String.fromCharCode(code), HALF_WIDTH_KANA);
  for (const character of common) costs.set(character, COMMON_WIDE);
  return costs.set('\uFFFD', MEANINGLESS);
}
