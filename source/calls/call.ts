import type {Price} from './tariff.js';

/** What a batch's function is told about its call. Its fields are getters, so spreading it copies too little. */
export interface BatchContext<Args = undefined> {
  /** Aborted when the run is, or when this attempt times out. */
  readonly signal: AbortSignal;
  /** Which try this is in this run, from 1. */
  readonly attempt: number;
  /** The `args` option. */
  readonly args: Args;
  /** The same across retries and restarts, and different wherever a saved result would not be reused. */
  readonly idempotencyKey: string;
}

/** What the function is told about its call. Its fields are getters, so spreading it copies too little. */
export interface Context<Index = unknown, Args = undefined> extends BatchContext<Args> {
  /** The entry's label. Reading a numeric one ties the result to that index. */
  readonly index: Index;
}

/** A function that can be mapped. It may be sync or async. */
export type Mapper<Value, Result, Index = unknown, Args = undefined> = (
  value: Value,
  context: Context<Index, Args>,
) => Result;

/** An entry, as a call sees it. */
export type Member = {
  readonly index: unknown;
  readonly value: unknown;
  /** Set when the function reads the index. */
  readIndex: boolean;
};

/** What the calls of one run share. Calls can outlive their run, so nothing here may keep it in memory. */
export type CallScope = {
  readonly args: unknown;
  keyOf(members: readonly Member[]): string;
  onLateReturn(call: Call, result: unknown): void;
};

/** Makes one call. Policies such as retry wrap one of these in another. */
export type Invoke = (call: Call) => unknown;

/** What a wait rejects with when its call is no longer wanted. It is not a failure. */
export const CALLED_OFF = new Error('The call was called off.');

/** One use of a concurrency slot, however many attempts it takes. */
export class Call<Item extends Member = Member> {
  attempts = 0;
  /** Its place in the scheduler's list. */
  position = -1;
  /** The latest attempt. */
  context: CallContext | undefined;
  // Only policies set these, so a call without any does not pay for them.
  declare pauses?: number;
  /** Its failure must stop the run, whatever `onError` says. */
  declare endsRun?: boolean;
  declare isOff?: boolean;
  /** Ends the wait that it is in. */
  declare onOff?: (() => void) | undefined;
  declare onLateResult?: ((result: unknown, context: CallContext | undefined) => void) | undefined;
  declare private key?: string;

  constructor(
    readonly scope: CallScope,
    /** The entry, or the first of a batch. */
    readonly member: Item,
    readonly batch: readonly Item[] | undefined,
    readonly price: Price,
  ) {}

  get members(): readonly Item[] {
    return this.batch ?? [this.member];
  }

  get idempotencyKey(): string {
    return (this.key ??= this.scope.keyOf(this.members));
  }

  /** No further attempt may start. One that is under way carries on. */
  callOff(): void {
    if (this.isOff) return;
    this.isOff = true;
    this.onOff?.();
  }
}

let callOf: (context: CallContext) => Call;

/** The context of one attempt. */
export class CallContext implements BatchContext<unknown> {
  readonly attempt: number;
  readonly #call: Call;
  /** Made on first use, as it costs more than all the rest of a call. */
  #controller: AbortController | undefined;

  #wasSignalRead = false;

  static {
    callOf = (context) => context.#call;
  }

  constructor(call: Call) {
    this.attempt = ++call.attempts;
    this.#call = call;
    call.context = this;
  }

  static abort(context: CallContext | undefined, reason: unknown): void {
    if (context) (context.#controller ??= new AbortController()).abort(reason);
  }

  /** What such an attempt returns may be a fallback, or half an answer. */
  static isCutOff(context: CallContext | undefined): boolean {
    return context !== undefined && context.#wasSignalRead && context.#controller!.signal.aborted;
  }

  get signal(): AbortSignal {
    this.#wasSignalRead = true;
    return (this.#controller ??= new AbortController()).signal;
  }

  get args(): unknown {
    return this.#call.scope.args;
  }

  get idempotencyKey(): string {
    return this.#call.idempotencyKey;
  }
}

export class EntryContext extends CallContext implements Context<unknown, unknown> {
  get index(): unknown {
    const {member} = callOf(this);
    member.readIndex = true;
    return member.index;
  }
}
