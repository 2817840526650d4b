import {aFunction, anything, checkOptions, invalidOption} from '../base/check.js';
import {canonical, digest} from '../values/canonical.js';
import {Unsupported} from '../values/kind.js';
import type {Step} from './call.js';
import {nesting} from './step-nesting.js';

type Counts = Map<string, number>;

const countsByAttempt = new WeakMap<object, Counts>();

/** A saved step skips the steps inside it, so those must not be counted with the ones outside. */
export function insideStep<Value>(attempt: object, name: string, action: () => Promise<Value>): Promise<Value> {
  return nesting.run(countsByAttempt.get(attempt)!, name, action);
}

/** What tells one step of an attempt from the others: the step around it, its name, its key, and its count. */
export function nameStep(attempt: object, byIdentity: boolean, ...[name, fn, options]: Parameters<Step>): string {
  if (typeof name !== 'string' || name === '') throw invalidOption('name', "the step's name, as text", name);
  aFunction(fn, 'fn');
  checkOptions(options, {key: anything});
  // A mistyped field would make the step match by count alone.
  if (options && 'key' in options && options.key === undefined)
    throw invalidOption('key', `what the step ${name} depends on, or null`, undefined);
  let kind: string;
  try {
    kind = digest(canonical([name, options?.key], byIdentity));
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    throw invalidOption('key', `plain data, in the step ${name}`, options?.key);
  }
  const counts = countsByAttempt.get(attempt) ?? new Map<string, number>();
  const outer = nesting.outerOf(counts, name);
  if (outer !== undefined) kind = digest(`${outer} ${kind}`);
  countsByAttempt.set(attempt, counts.set(kind, (counts.get(kind) ?? 0) + 1));
  return `${kind} ${counts.get(kind)}`;
}
