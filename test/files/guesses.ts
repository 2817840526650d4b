import type {Test} from 'tap';
import type {ReadOptions} from '../../source/files/index.js';
import {read, save} from './files.js';

let heard: string[] = [];
// In place of Node's own listener, which would print each one.
process.removeAllListeners('warning').on('warning', ({message}) => heard.push(message));

export async function readWithGuesses(path: string, options?: ReadOptions) {
  await new Promise(setImmediate);
  const guesses = (heard = [] as string[]);
  const rows = await read(path, options);
  await new Promise(setImmediate);
  return {rows, guesses};
}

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
