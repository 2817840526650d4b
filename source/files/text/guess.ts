// Whether the likeliest code page is likely enough to read a file by.
import {isUtf8} from 'node:buffer';
import {rankReadings, type Reading} from './ranks.js';
import {option} from '../problem.js';
import {findUnlikeWestern, hasOnlyUsualSigns} from './western.js';

/** By how much cost a reading must beat the next to be believed. */
const LEAD = 4.5;
/** Text that passes for Western is far more often Western, so another reading needs this lead over it. */
const LEAD_OVER_WESTERN = 5.5;
/** And this much for each byte that the two read differently, since a language that is not listed adds up too. */
const LEAD_A_BYTE = 0.3;
/** Windows-1252 needs no warning once it has this lead over every other reading. */
const SAFE_LEAD = 8;
/** And this one in the words that the next reading disputes, as a list of names may mix languages. */
const SAFE_LEAD_IN_DISPUTE = 2;
/** The most that a byte of real text costs, on average. */
const MOST_A_BYTE = 5.5;
const WORDS_SHOWN = 4;

/** With a `reading`, `doubt` is a warning. Without one, it is why the file is refused. */
export type Guess = {reading?: Reading; doubt?: string};

/** `words` are from `sampleWords`, of a file that is not valid UTF-8. */
export function guessEncoding(words: string[]): Guess {
  const bytes = joinWords(words);
  const readings = rankReadings(bytes);
  const [best, next] = readings;
  const western = readings.find(({encoding}) => encoding === 'windows-1252')!;
  // No one encoding can read a mix. The checks on Windows-1252 find the line where it shows.
  if (isPartlyUtf8(words)) return {reading: western};
  const isWestern = findUnlikeWestern(western.text) < 0;
  if (best === western ? isWestern || next.cost - best.cost >= LEAD : isWestern && !outweighs(best, western, words)) {
    const rival = best === western ? next : best;
    if (isSurelyWestern(rival, western, words)) return {reading: western};
    return {
      reading: western,
      doubt:
        `It is not UTF-8, and was read as ${show(western, rival)}. If it is ${show(rival, western)}, pass ${option('encoding', rival.encoding)}. ` +
        `If it is right, ${option('encoding', western.encoding)} says so.`,
    };
  }
  const isPlausible = best.cost < MOST_A_BYTE * (bytes.length - words.length);
  if (best !== western && isPlausible && next.cost - best.cost >= LEAD)
    return {
      reading: best,
      doubt: `It is not UTF-8, and was read as ${show(best, next)}. If that is garbled, pass ${option('encoding')}.`,
    };
  const likeliest = readings.slice(0, 3).map((reading) => show(reading, reading === best ? next : best));
  return {
    doubt: `its encoding is unclear. It could be ${likeliest.join(', or ')}. Save it as UTF-8, or name its encoding with ${option('encoding')}.`,
  };
}

/** A short word in another encoding can be valid UTF-8 by chance, but not many of them. */
function isPartlyUtf8(words: string[]): boolean {
  const valid = words.filter((word) => isUtf8(Buffer.from(word, 'latin1')));
  return valid.join('').length * 4 > words.join('').length;
}

function joinWords(words: string[]): Buffer {
  return Buffer.from(` ${words.join(' ')} `, 'latin1');
}

/** The words that the two read differently. Those that they agree on cannot be garbled, so they prove nothing. */
function disputedWords(other: Reading, western: Reading, words: string[]): string[] {
  const [ours, theirs] = [western, other].map(({text}) => text.split(' ').slice(1));
  return words.filter((_, place) => ours[place] !== theirs[place]);
}

function isSurelyWestern(rival: Reading, western: Reading, words: string[]): boolean {
  if (hasOnlyUsualSigns(western.text)) return true;
  if (rival.cost - western.cost < SAFE_LEAD) return false;
  const [best, next] = rankReadings(joinWords(disputedWords(rival, western, words)));
  return best.encoding === western.encoding && next.cost - best.cost >= SAFE_LEAD_IN_DISPUTE;
}

function outweighs(other: Reading, western: Reading, words: string[]): boolean {
  const disputed = disputedWords(other, western, words);
  // Signs that stand alone say too little.
  if (disputed.every((word) => word.length === 1)) return false;
  const readings = rankReadings(joinWords(disputed));
  const {text, cost} = readings.find(({encoding}) => encoding === western.encoding)!;
  const [best] = readings;
  const different = [...text].filter(
    (character, at) => character >= '\x80' && (best.isWide || character !== best.text[at]),
  );
  // Windows-1252 has these for Slavic words, which no Western language would explain.
  if (different.every((character) => 'šž'.includes(character))) return false;
  return cost - best.cost >= LEAD_OVER_WESTERN + LEAD_A_BYTE * different.length;
}

/** Such as `windows-1250 ("Město Plzeň")`, with words that `rival` reads otherwise. */
function show({encoding, text}: Reading, rival: Reading): string {
  const others = rival.text.split(' ');
  const words = text.split(' ').filter((word, place) => word !== others[place]);
  const shown = words.slice(0, WORDS_SHOWN).map((word) => word.slice(0, 20));
  return `${encoding} ("${shown.join(' ')}")`;
}
