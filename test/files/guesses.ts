import type {Test} from 'tap';
import type {ReadOptions} from '../../source/files/index.js';
import {save} from './files.js';
import {readWithGuesses} from './warned.js';

// Node's own listener would print each one.
process.removeAllListeners('warning');

/** The text gives these rows, and just these warnings. */
export async function gives(
  t: Test,
  text: string,
  rows: object[],
  said: RegExp[],
  name?: string,
  options?: ReadOptions,
) {
  const found = await readWithGuesses(save(text, name), options);
  const title = JSON.stringify(text.slice(-80));
  t.strictSame(found.rows, rows, title);
  t.ok(
    found.guesses.length === said.length && said.every((pattern, place) => pattern.test(found.guesses[place])),
    `warnings of ${title}`,
    {guesses: found.guesses},
  );
}

export const column = (name: string, ...cells: string[]): object[] => cells.map((cell) => ({[name]: cell}));
