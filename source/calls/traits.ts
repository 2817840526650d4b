import type {BatchContext} from './call.js';

export type BatchFunction = (values: unknown[], context: BatchContext<unknown>) => unknown;

/** What the engine must know of a mapper that the library made. */
export type Traits = {
  /** The function that it is recognised by, from run to run. */
  readonly standsFor: object;
  readonly batch?: {readonly fn: BatchFunction; readonly size: number; readonly wait: number};
};

export const traits = new WeakMap<object, Traits>();

/** The function by which a mapper is recognised. */
export function essenceOf(fn: object): object {
  const inner = traits.get(fn)?.standsFor;
  return inner ? essenceOf(inner) : fn;
}
