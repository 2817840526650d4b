/** What the function is told about its call. Its fields are read on demand, so spreading it copies too little. */
export interface Context<Index = unknown, Args = undefined> {
  /** The entry's label. Reading a numeric one ties the result to that index. */
  readonly index: Index;
  /** Aborted when the run is, or when this attempt times out. */
  readonly signal: AbortSignal;
  /** Which try this is in this run, from 1. */
  readonly attempt: number;
  /** The `args` option. */
  readonly args: Args;
  /** The same for this entry across retries and restarts, and different wherever a saved result would not be reused. */
  readonly idempotencyKey: string;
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
  keyOf(member: Member): string;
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
  context: AttemptContext | undefined;
  #waits: AbortController | undefined;
  #isOff = false;

  constructor(
    readonly scope: CallScope,
    readonly member: Item,
  ) {}

  get isOff(): boolean {
    return this.#isOff;
  }

  /** Aborts when no further attempt should start. */
  get waitSignal(): AbortSignal {
    this.#waits ??= new AbortController();
    if (this.#isOff) this.#waits.abort(CALLED_OFF);
    return this.#waits.signal;
  }

  /** Ends its waits. An attempt that is under way carries on. */
  callOff(): void {
    this.#isOff = true;
    this.#waits?.abort(CALLED_OFF);
  }
}

export class AttemptContext implements Context<unknown, unknown> {
  readonly attempt: number;
  readonly #call: Call;
  /** Made on first use, as it costs more than all the rest of a call. */
  #controller: AbortController | undefined;

  constructor(call: Call) {
    this.attempt = ++call.attempts;
    this.#call = call;
    call.context = this;
  }

  static abort(context: AttemptContext | undefined, reason: unknown): void {
    if (context) (context.#controller ??= new AbortController()).abort(reason);
  }

  get index(): unknown {
    const {member} = this.#call;
    member.readIndex = true;
    return member.index;
  }

  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  get args(): unknown {
    return this.#call.scope.args;
  }

  get idempotencyKey(): string {
    return this.#call.scope.keyOf(this.#call.member);
  }
}
