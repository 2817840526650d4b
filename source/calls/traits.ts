import type {BatchApi} from './batch-api.js';
import type {BatchContext} from './call.js';

export type BatchFunction = (values: unknown[], context: BatchContext<unknown>) => unknown;

/** One run's connection to a mapper that keeps each result, by idempotency key, until told that it is saved. */
export interface Connection {
  /** The keys of the results that it held when the run began. A crash can leave some that are saved already. */
  readonly leftovers: Set<string>;
  onSaved(key: string): void;
  /** Never rejects. */
  close(): Promise<void>;
}

/** What the engine must know of a mapper that the library made. */
export type Traits = {
  /** The function that it is recognised by, from run to run. */
  readonly standsFor: object;
  readonly remote?: {
    /** Called in the mapper's place, by a run that has opened a connection. */
    readonly fn: (value: unknown, context: BatchContext<unknown>) => unknown;
    open(): Promise<Connection>;
  };
  readonly batch?: {readonly fn: BatchFunction; readonly size: number; readonly wait: number};
  readonly batchApi?: BatchApi;
};

// A registered symbol, since the command and the module that it runs may each load their own copy of the library.
const TRAITS = Symbol.for('checkpointed.traits');

export function traitsOf(fn: object): Traits | undefined {
  return (fn as {[TRAITS]?: Traits})[TRAITS];
}

export function withTraits<Mapper extends object>(fn: Mapper, traits: Traits): Mapper {
  return Object.defineProperty(fn, TRAITS, {value: traits});
}

/** The function by which a mapper is recognised. */
export function essenceOf(fn: object): object {
  const inner = traitsOf(fn)?.standsFor;
  return inner ? essenceOf(inner) : fn;
}
