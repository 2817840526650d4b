import type {Estimate} from './estimate.js';
import type {Permit} from './permit.js';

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
  /** Records what this attempt really used, under your own names, such as `{tokens: 150, usd: 0.0004}`. */
  readonly charge: (amounts: Readonly<Record<string, number | undefined>>) => void;
}

/** What the function is told about its call. Its fields are getters, so spreading it copies too little. */
export interface Context<Index = unknown, Args = undefined> extends BatchContext<Args> {
  /** The entry's label. Reading a numeric one ties the result to that index. */
  readonly index: Index;
  /** Calls `fn` and saves its result at once. A retry or a later run of this entry gets that result with no call. */
  readonly step: Step;
}

/** What a step's function is told. Its fields are getters. */
export type StepContext = Pick<BatchContext, 'signal' | 'idempotencyKey'>;

export type Step = <Result>(
  name: string,
  fn: (context: StepContext) => Result,
  options?: {
    /** What the result depends on. It is then reused while this is equal, also under a new `version` or a rerun. */
    key?: unknown;
  },
) => Promise<Awaited<Result>>;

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

/** One use of the function, for an entry or a batch, however many attempts it takes. */
export interface Call {
  readonly members: readonly Member[];
  attempts: number;
  /** That of the latest attempt. */
  context: CallContext | undefined;
  // Only policies set these, so a call without any does not pay for them.
  estimate?: Estimate;
  /** These two are by attempt, from 1. */
  permits?: Permit[];
  used?: Array<Map<string, number>>;
  /** How often it was throttled, how much of its patience that used, and how things stood the last time. */
  throttles?: {readonly times: number; readonly used: number; readonly at: number; readonly successes: number};
  retriesUsed?: number;
  /** From `maxRetryTime`. */
  deadline?: number;
  /** Its latest attempt was throttled, and the next uses up no retry. */
  triesAgainFree?: boolean;
  /** It is not tried again, and its failure is an ordinary one whatever the error. */
  failsAlone?: boolean;
  /** What the user's `shouldRetry` threw. */
  hookError?: {readonly error: unknown};
  /** Its failure must stop the run, whatever `onError` says. */
  endsRun?: boolean;
  /** No further attempt may start. */
  isOff?: boolean;
  /** Set while it waits for its next attempt, and ends that wait. */
  onOff?: (() => void) | undefined;
}

/** What the calls of one run share. Calls can outlive their run, so nothing here may keep it in memory. */
export type CallScope = {
  readonly args: unknown;
  idempotencyKeyOf(call: Call): string;
  charge(call: Call, attempt: number, amounts: unknown): void;
  step(call: Call, context: CallContext, ...given: Parameters<Step>): Promise<unknown>;
};

/** Makes one call. Policies such as retry wrap one of these in another. */
export type Invoke = (call: Call) => unknown;

/** Thrown to end a call with its entries still pending. With a `reason`, the run stops too. It is not a failure. */
export class CalledOff {
  constructor(readonly reason?: unknown) {}
}

/** An attempt that is under way carries on. */
export function callOff(call: Call): void {
  if (call.isOff) return;
  call.isOff = true;
  call.onOff?.();
}

type Abort = {readonly controller: AbortController; wasRead: boolean; hasCutStep: boolean};

let callOf: (context: CallContext) => Call;
let scopeOf: (context: CallContext) => CallScope;

/** The context of one attempt. */
export class CallContext implements BatchContext<unknown> {
  readonly attempt: number;
  readonly #call: Call;
  readonly #scope: CallScope;
  /** Made on first use, as it costs more than all the rest of a call. */
  #abort: Abort | undefined;

  static {
    callOf = (context) => context.#call;
    scopeOf = (context) => context.#scope;
  }

  constructor(call: Call, scope: CallScope) {
    this.attempt = ++call.attempts;
    this.#call = call;
    this.#scope = scope;
    call.context = this;
  }

  static abort(context: CallContext | undefined, reason: unknown): void {
    if (context) CallContext.#abortOf(context).controller.abort(reason);
  }

  /** The signal, without counting as a read of it. */
  static peek(context: CallContext): AbortSignal {
    return CallContext.#abortOf(context).controller.signal;
  }

  static isAborted(context: CallContext): boolean {
    return context.#abort?.controller.signal.aborted ?? false;
  }

  static #abortOf(context: CallContext): Abort {
    return (context.#abort ??= {controller: new AbortController(), wasRead: false, hasCutStep: false});
  }

  /** What such an attempt returns may be a fallback, or half an answer. */
  static isCutOff(context: CallContext, countsSteps = true): boolean {
    const abort = context.#abort;
    return (
      abort !== undefined && abort.controller.signal.aborted && (abort.wasRead || (countsSteps && abort.hasCutStep))
    );
  }

  /** Gives the error for a step that the abort has cut off. The attempt may catch it, so it is cut off too. */
  static cutStep(context: CallContext): unknown {
    CallContext.#abortOf(context).hasCutStep = true;
    return CallContext.peek(context).reason;
  }

  get signal(): AbortSignal {
    CallContext.#abortOf(this).wasRead = true;
    return CallContext.peek(this);
  }

  get args(): unknown {
    return this.#scope.args;
  }

  get idempotencyKey(): string {
    return this.#scope.idempotencyKeyOf(this.#call);
  }

  get charge(): BatchContext['charge'] {
    return (amounts) => this.#scope.charge(this.#call, this.attempt, amounts);
  }
}

export class EntryContext extends CallContext implements Context<unknown, unknown> {
  get index(): unknown {
    const member = callOf(this) as Call & Member;
    member.readIndex = true;
    return member.index;
  }

  get step(): Step {
    return ((...given) => scopeOf(this).step(callOf(this), this, ...given)) as Step;
  }
}
