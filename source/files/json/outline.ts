// What a JSON file that starts with an object is made of. It keeps none of the arrays, however large they are.
import {messageOf} from '../../base/describe.js';
import {parseJson} from './text.js';
import {Problem, rowTooLarge} from '../problem.js';

/** Enough to choose by, and to name in a message. */
const MOST_ARRAYS = 1000;

/** An array that is not inside another. `first` is the first character in it, so `]` if it is empty. */
export type ArrayPlace = {key: string; depth: number; offset: number; line: number; first: string};

export type Outline = {
  /** The first object, with each array emptied. */
  object: Record<string, unknown>;
  /** Those that are nested least. */
  arrays: ArrayPlace[];
  isOneLine: boolean;
  /** Where more text follows the object. */
  nextLine: number | undefined;
  lastLine: number;
};

export async function outlineOf(pieces: AsyncIterable<string>, most: number): Promise<Outline> {
  const scanner = new Scanner(most);
  for await (const piece of pieces) if (!scanner.scan(piece)) break;
  return scanner.end();
}

class Scanner {
  #line = 1;
  #firstLine = 0;
  #lastLine = 0;
  #nextLine: number | undefined;
  #offset = 0;
  #objectDepth = 0;
  #arrayDepth = 0;
  #isInString = false;
  #isEscaped = false;
  /** The text outside the arrays. */
  #shell = '';
  #lastString = '';
  #arrays: ArrayPlace[] = [];
  #opened: ArrayPlace | undefined;

  constructor(private readonly most: number) {}

  /** False once it has seen enough. */
  scan(text: string): boolean {
    const kept: string[] = [];
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (character === '\n') this.#line++;
      if (!this.#isInString && character <= ' ') {
        if (this.#arrayDepth === 0 && this.#objectDepth > 0 && kept.at(-1) !== ' ') kept.push(' ');
        continue;
      }
      if (this.#lastLine > 0) {
        this.#nextLine = this.#line;
        break;
      }
      this.#firstLine ||= this.#line;
      const wasOutside = this.#arrayDepth === 0;
      this.#take(character, this.#offset + at);
      if (wasOutside || this.#arrayDepth === 0) kept.push(character);
    }
    this.#offset += text.length;
    this.#shell += kept.join('');
    if (this.#shell.length > this.most) throw rowTooLarge(this.#firstLine, this.most);
    return this.#nextLine === undefined;
  }

  end(): Outline {
    if (this.#lastLine === 0)
      throw new Problem(this.#firstLine, 'the object is not closed, so the file is not valid JSON or is cut short.');
    try {
      return {
        object: parseJson(this.#shell) as Outline['object'],
        arrays: this.#arrays,
        isOneLine: this.#firstLine === this.#lastLine,
        nextLine: this.#nextLine,
        lastLine: this.#lastLine,
      };
    } catch (error) {
      throw new Problem(this.#firstLine, `the object is not valid JSON (${messageOf(error)}).`);
    }
  }

  #take(character: string, offset: number): void {
    if (this.#opened) this.#opened.first = character;
    this.#opened = undefined;
    if (this.#isInString) {
      this.#isInString = this.#isEscaped || character !== '"';
      this.#isEscaped = !this.#isEscaped && character === '\\';
      if (this.#isInString && this.#arrayDepth === 0 && this.#lastString.length < 100) this.#lastString += character;
    } else if (character === '"') {
      this.#isInString = true;
      this.#lastString = '';
    } else if (character === '[') {
      if (this.#arrayDepth++ === 0) this.#note(offset);
    } else if (this.#arrayDepth > 0) {
      if (character === ']') this.#arrayDepth--;
    } else if (character === '{') {
      this.#objectDepth++;
    } else if (character === '}' && --this.#objectDepth === 0) {
      this.#lastLine = this.#line;
    }
  }

  #note(offset: number): void {
    const depth = this.#objectDepth;
    const least = this.#arrays[0]?.depth ?? depth;
    if (depth < least) this.#arrays = [];
    if (depth > least) return;
    if (this.#arrays.length === MOST_ARRAYS)
      this.#arrays.splice(
        this.#arrays.findIndex(({first}) => first !== '{'),
        1,
      );
    this.#arrays.push((this.#opened = {key: this.#lastString, depth, offset, line: this.#line, first: ''}));
  }
}
