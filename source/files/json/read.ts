import {describe, messageOf} from '../../base/describe.js';
import {isPlainObject} from '../../base/is.js';
import {LineSplitter} from '../../base/line-splitter.js';
import {parseJson} from './text.js';
import type {Row} from '../options.js';
import {option, Problem, rowTooLarge} from '../problem.js';
import type {RowGroup} from '../table/read.js';

/** The rows of one file are all objects, or all plain values, which go in the column `value`. */
class RowParser {
  #isOfObjects: boolean | undefined;

  constructor(private readonly most: number) {}

  parse(text: string, line: number, hint: (text: string) => string = () => ''): Row {
    if (text.length > this.most) throw rowTooLarge(line, this.most);
    let value: unknown;
    try {
      value = parseJson(text);
    } catch (error) {
      throw new Problem(line, `the row is not valid JSON (${messageOf(error)}).${hint(text)}`);
    }
    this.#isOfObjects ??= typeof value === 'object' && value !== null;
    if (this.#isOfObjects ? isPlainObject(value) : typeof value !== 'object' || value === null)
      return this.#isOfObjects ? (value as Row) : {value};
    const expected = this.#isOfObjects ? 'an object' : 'a plain value, as the first is';
    throw new Problem(line, `each row must be ${expected}, and this is ${describe(value)}.${hint(text)}`);
  }
}

function hintForLine(text: string): string {
  if (text.startsWith('[')) return ` If the file is one JSON array, pass ${option('format', 'json')}.`;
  return /\}\r\{/.test(text) ? ' Its lines end in carriage returns alone. Save it with line feeds.' : '';
}

/** Splits on line feeds only: JSON strings may hold U+2028 and its like as they are. */
export async function* readJsonLines(pieces: AsyncIterable<string>, most: number): AsyncGenerator<RowGroup> {
  const parser = new RowParser(most);
  let line = 0;
  const splitter = new LineSplitter();
  const parse = (texts: string[]): RowGroup => {
    const group: RowGroup = {rows: [], lines: []};
    for (const text of texts.map((untrimmed) => untrimmed.trim())) {
      line++;
      if (text === '') continue;
      group.rows.push(parser.parse(text, line, hintForLine));
      group.lines.push(line);
    }
    return group;
  };
  for await (const piece of pieces) {
    yield parse(splitter.split(piece));
    if (splitter.rest.length > most) throw rowTooLarge(line + 1, most);
  }
  yield parse([splitter.rest]);
}

/** With `innerLine`, the text starts on that line, at an array inside an object, and what follows it is ignored. */
export async function* readJsonArray(
  pieces: AsyncIterable<string>,
  most: number,
  innerLine?: number,
): AsyncGenerator<RowGroup> {
  const splitter = new ArraySplitter(most, innerLine);
  for await (const piece of pieces) {
    yield splitter.split(piece);
    if (splitter.isDone) return;
  }
  splitter.end();
}

/** Finds where each element of an array ends, and leaves the rest to JSON.parse. */
class ArraySplitter {
  #state: 'before' | 'inside' | 'after' = 'before';
  isDone = false;
  readonly #parser: RowParser;
  #line: number;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  #needsElement = false;
  #element = '';
  /** 0 until the element's first character. */
  #elementLine = 0;

  constructor(
    private readonly most: number,
    private readonly innerLine: number | undefined,
  ) {
    this.#parser = new RowParser(most);
    this.#line = innerLine ?? 1;
  }

  split(text: string): RowGroup {
    const group: RowGroup = {rows: [], lines: []};
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (character === '\n') this.#line++;
      if (this.#isInString) {
        this.#isInString = this.#isEscaped || character !== '"';
        this.#isEscaped = !this.#isEscaped && character === '\\';
      } else if (character <= ' ') {
        continue;
      } else if (this.#state !== 'inside') {
        this.#open(character, text.slice(at, at + 20));
        start = at + 1;
      } else if (this.#depth === 0 && (character === ',' || character === ']')) {
        this.#finishElement(this.#element + text.slice(start, at), character === ']', group);
        if ((this.isDone = character === ']' && this.innerLine !== undefined)) break;
        start = at + 1;
      } else {
        this.#elementLine ||= this.#line;
        if (character === '"') this.#isInString = true;
        else if (character === '{' || character === '[') this.#depth++;
        else if (character === '}' || character === ']') this.#depth = Math.max(0, this.#depth - 1);
      }
    }
    if (this.#elementLine > 0) this.#element += text.slice(start);
    if (this.#element.length > this.most) throw rowTooLarge(this.#elementLine, this.most);
    return group;
  }

  end(): void {
    if (this.#state === 'inside')
      throw new Problem(this.#elementLine || this.#line, 'the array is not closed, so the file may be cut short.');
  }

  #open(character: string, ahead: string): void {
    if (this.#state === 'after') throw new Problem(this.#line, 'there is more text after the array.');
    if (character !== '[')
      throw new Problem(
        this.#line,
        `expected a JSON array of rows, and found ${describe(ahead.split(/[\r\n]/)[0])}. Remove any comment or fence around it. If each line is a row, pass ${option('format', 'jsonl')}.`,
      );
    this.#state = 'inside';
  }

  #finishElement(text: string, isLast: boolean, group: RowGroup): void {
    if (this.#elementLine > 0) {
      group.rows.push(this.#parser.parse(text, this.#elementLine));
      group.lines.push(this.#elementLine);
    } else if (this.#needsElement || !isLast) {
      throw new Problem(this.#line, 'the array has a comma too many.');
    }
    this.#element = '';
    this.#elementLine = 0;
    this.#needsElement = !isLast;
    if (isLast) this.#state = 'after';
  }
}
