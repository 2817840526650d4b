// A worker's charges go in its job's log. That only grows, so it keeps those of a worker that dies or loses its lease.
import {randomUUID} from 'node:crypto';
import {describe} from '../base/describe.js';
import {isPlainObject, noop} from '../base/is.js';
import {decode} from '../values/decode.js';
import {encode} from '../values/encode.js';

/** Put before a result whose job has a log to read. A driver that knows of no charges reads past it, as JSON does. */
const MARK = ' ';
const LINE = /^charge (\S+) (.*)$/s;

export const markCharged = (result: string): string => MARK + result;
export const isCharged = (result: unknown): boolean => typeof result === 'string' && result.startsWith(MARK);

/** The driver judges the amounts, so a bad one that cannot cross goes as its description. */
function packAmounts(amounts: unknown): string {
  try {
    return encode(amounts);
  } catch {
    if (!isPlainObject(amounts)) return encode(describe(amounts));
    const plain = (amount: unknown): unknown =>
      typeof amount === 'number' || amount === undefined ? amount : describe(amount);
    return encode(Object.fromEntries(Object.entries(amounts).map(([name, amount]) => [name, plain(amount)])));
  }
}

/** The charges of one call on a worker. */
export class Charges {
  readonly #writes: Array<Promise<unknown>> = [];
  readonly #unwritten: string[] = [];

  constructor(private readonly log: (line: string) => Promise<unknown>) {}

  get isEmpty(): boolean {
    return this.#writes.length === 0;
  }

  readonly add = (amounts: unknown): void => {
    const line = `charge ${randomUUID()} ${packAmounts(amounts)}`;
    this.#writes.push(this.log(line).catch(() => this.#unwritten.push(line)));
  };

  /** Never rejects, as the result matters more. */
  async flush(): Promise<void> {
    await Promise.all(this.#writes);
    await Promise.all(this.#unwritten.splice(0).map((line) => this.log(line).catch(noop)));
  }
}

/** A line is there twice if it was sent again after a lost answer. */
export function chargesIn(log: readonly string[]): unknown[] {
  return [...new Set(log)].flatMap((line) => LINE.exec(line)?.[2] ?? []).map((text) => decode(text));
}
