import {printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import type {ReadOptions} from './options.js';

/** Something wrong or unclear in a file's content. The reader adds the path. */
export class Problem extends Error {
  constructor(
    readonly line: number | undefined,
    message: string,
  ) {
    super(message);
  }

  inFile(path: string): CheckpointedError {
    const where = this.line === undefined ? path : `${path}, line ${this.line}`;
    return new CheckpointedError('INVALID_FILE', printable(`Cannot read ${where}: ${this.message}`));
  }
}

/** An option as both a program and the command spell it. */
export function option(name: keyof ReadOptions, value?: string | number | boolean): string {
  const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (value === undefined) return `\`${name}\` (--${flag})`;
  const asFlag = typeof value === 'boolean' ? `--${value ? '' : 'no-'}${flag}` : `--${flag} ${value}`;
  return `\`${name}: ${typeof value === 'string' ? `'${value}'` : value}\` (${asFlag})`;
}

export function rowTooLarge(line: number, most: number, hint = ''): Problem {
  return new Problem(
    line,
    `the row is larger than ${most.toLocaleString('en-US')} characters.${hint} To read such rows, raise ${option('maxRowSize')}.`,
  );
}

export function countLineEnds(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
