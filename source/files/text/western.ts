// Any bytes at all are valid Windows-1252, so it is believed only while the text looks like a Western language.

const LETTER = 'A-Za-zÀ-ÖØ-öø-ÿŠŒŽšœžŸ';
const RARE_SIGN = '[‚ƒ†‡ˆ‰‹˜¤¦¨¬¯¸]';

/** What other encodings look like when they are read as Windows-1252. */
const SIGNS_OF_ANOTHER = [
  // A byte that Windows-1252 leaves unassigned.
  '\uFFFD',
  // Cyrillic, Greek, Hebrew or Arabic: a word with no plain letter. Icelandic has a few, all with a thorn.
  `(?<![${LETTER}])(?![Þþ][À-ÿ]{1,2}(?![${LETTER}]))[À-ÖØ-öø-ÿ]{2,}(?![${LETTER}])`,
  // The same, run together with plain letters. Icelandic reaches four, as in "hljóðþétt".
  '[À-ÖØ-öø-ÿ]{5}',
  // East Asian scripts: a jumble of letters and signs. A run of one sign, such as "€€€€", is none.
  '(?![À-ÿ]{4})(?<sign>[^\\0-\\x7F\\xA0‘’“”«»–—…•])(?!\\k<sign>)[^\\0-\\x7F\\xA0‘’“”«»–—…•]{3}',
  // Shift-JIS, whose first bytes fall on rare signs and on quotes.
  `[ƒˆ˜][^\\0-?]|${RARE_SIGN}{2}|[‘’“”•][ŒŽ]${RARE_SIGN}|[ŒŽ][A-Z][‘“•]|[‘’“”•–—][†‡ˆ‰‹ƒ]`,
  // Mac Roman and DOS, whose small letters fall on capitals and on rare signs.
  '[a-z][ŠŒŽŸÀ-ÖØ-Þ](?![a-zß-ÿ])|[a-z][ŠŒŽŸ]|[A-Z][ŒŽŸ][a-z]',
  '[A-Za-z][‚ƒˆ‰‹˜¤¦¨¬¯¸]|[A-Za-z][†‡][a-z]',
  // Central European letters, which fall on signs in the middle of a word.
  '[A-Za-z][³¹¾¿¡¢£¥§±¶¼„”•][a-z]',
  // UTF-8, mixed in.
  '[ÂÃÄÅ][€‚ƒ„†‡ˆ‰Š‹ŒŽ˜™š›œžŸ¡-º¼-¿]|(?<![A-Z])[ÂÃ][\\xA0»]|â€|â‚¬|ðŸ|ï»¿',
];

const UNLIKE_WESTERN = new RegExp(SIGNS_OF_ANOTHER.join('|'));

/** Where text that was read as Windows-1252 stops looking Western, or -1. It must hold whole words. */
export function findUnlikeWestern(text: string): number {
  return text.search(UNLIKE_WESTERN);
}

/** An apostrophe as English has it, quotes around words, and signs that stand apart or by a number. */
const USUAL_SIGN =
  /’(?=(s|t|d|m|ll|re|ve)\b)|(?<=s)’(?= )|(?<= )[‘“]|[”®™…](?= )|(?<=[ \d])[£€°§©½¼¾–—•×±\xA0](?=[CF]?[ \d])|(?<=[ \d][ck]?m)[²³](?= )/g;

/** All that is beyond ASCII is such signs, as in most English text. `words` have a space around each. */
export function hasOnlyUsualSigns(words: string): boolean {
  return !/[^\0-\x7F]/.test(words.replace(USUAL_SIGN, ''));
}
