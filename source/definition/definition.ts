import {textOf} from '../base/is.js';
import {digest} from '../values/canonical.js';
import {isWithin, shown} from './names.js';

/** What made a result: a function's text and what it captures, as digests. It holds no value. */
export type Definition = {
  /** The first 32 hex digits of the digest of the function's text, as format 1 has it. */
  readonly text: string;
  /** A digest for each captured name, such as `PROMPT` or `config.model`. Absent where captures cannot be read. */
  readonly captures?: Readonly<Record<string, string>> | undefined;
  /** Names that are not compared, nor is anything inside them: a run changed them, or they were not read. */
  readonly ignored?: readonly string[] | undefined;
};

export function textDigestOf(fn: object): string {
  return digest(textOf(fn)).slice(0, 32);
}

/** What differs, in words for a message. Digests are only tested for equality, so both may be salted alike. */
export function changesBetween(earlier: Definition, later: Definition): string[] {
  const names = new Set(differingNames(earlier, later).map(shown));
  return earlier.text === later.text ? [...names] : ["the function's text", ...names];
}

/** The names that differ between two readings in one run, and so are the run's own state. */
export function stateBetween(start: Definition, later: Definition): string[] {
  // What only the later reading gave up on may be state as well.
  const unread = (later.ignored ?? []).filter((name) => !start.ignored?.includes(name));
  return [...differingNames(start, later), ...unread];
}

/** A name on one side alone is no difference: the text or the container that brought it in differs too. */
function differingNames(earlier: Definition, later: Definition): string[] {
  const [before, after] = [earlier.captures ?? {}, later.captures ?? {}];
  const ignored = [...(earlier.ignored ?? []), ...(later.ignored ?? [])];
  return Object.keys(after).filter(
    (name) =>
      Object.hasOwn(before, name) && before[name] !== after[name] && !ignored.some((outer) => isWithin(name, outer)),
  );
}
