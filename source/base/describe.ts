import {picture} from '#platform';

/** One UTF-16 unit as `\uXXXX`, which JSON reads too. */
export function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Control characters as escapes, so that data cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu, (character) =>
    character === '\n' ? '\\n' : escaped(character),
  );
}

/** A short, one-line picture of a value, for messages. */
export function describe(value: unknown): string {
  const text = picture(value, {depth: 0, maxArrayLength: 5, maxStringLength: 60});
  return printable(text.length > 100 ? `${text.slice(0, 99)}…` : text);
}

export function describeLabel(label: unknown): string {
  return typeof label === 'string' && label !== '' && label.length <= 100 ? printable(label) : describe(label);
}

export function messageOf(error: unknown): string {
  if (typeof error === 'string') return error;
  // A connection that was refused at several addresses has no message of its own.
  if (error instanceof AggregateError && error.message === '' && error.errors.length > 0)
    return messageOf(error.errors[0]);
  const message = (error as {message?: unknown} | null | undefined)?.message;
  return typeof message === 'string' ? message : describe(error);
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

/** Such as `1,500 tokens, 0.004 usd`. */
export function describeUsage(usage: Readonly<Record<string, number>>): string {
  const shown = (amount: number): string =>
    amount.toLocaleString('en-US', amount < 100 ? {maximumSignificantDigits: 4} : {maximumFractionDigits: 0});
  return Object.entries(usage)
    .map(([name, amount]) => `${shown(amount)} ${printable(name)}`)
    .join(', ');
}
