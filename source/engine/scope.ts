import {randomUUID} from '#platform';
import {Account, type AccountRecord} from '../calls/account.js';
import type {Call, CallContext, CallScope, Step} from '../calls/call.js';
import {followStep} from '../calls/running-steps.js';
import type {Results} from '../checkpoint/results.js';
import {uuidOf} from '../values/uuid.js';
import type {Notices} from './notices.js';
import {runStep, type StepParts} from './step.js';
import type {Task, TaskCall} from './task.js';

export type ScopeHooks = {
  stopRun(error: unknown): void;
  /** A record waits to be written. */
  onStaged(): void;
  /** A real amount has replaced an estimate, which may make room in a limit. */
  onCharged(): void;
};

/** What a context reaches: keys, charges and steps. A call can outlive its run, so this holds the checkpoint weakly. */
export class Scope implements CallScope, StepParts {
  readonly account: Account;
  readonly keyStart: string;
  readonly #results: WeakRef<Results>;
  #isOpen = true;

  constructor(
    results: Results,
    readonly args: unknown,
    readonly notices: Notices,
    private readonly hooks: ScopeHooks,
  ) {
    const {log, ledger, terms} = results.checkpoint;
    this.#results = new WeakRef(results);
    this.keyStart = log.id + terms.keySuffix;
    this.account = new Account(ledger, {id: log.durable ? log.id : undefined, stage: this.#stage, flush: this.flush});
  }

  idempotencyKeyOf(call: Call): string {
    return ((call as TaskCall).idempotencyKey ??= this.#makeKey(call.members as Task[]));
  }

  charge(call: Call, attempt: number, amounts: unknown): void {
    try {
      this.account.charge(call, attempt, amounts);
    } catch (error) {
      // Thrown into the function, it would lose the answer that has just been paid for. So it only stops the run.
      this.stopRun(error);
    }
    this.hooks.onCharged();
  }

  step(call: Call, context: CallContext, ...given: Parameters<Step>): Promise<unknown> {
    return followStep(context, runStep(this, call as Task, context, ...given));
  }

  stopRun(error: unknown): void {
    this.hooks.stopRun(error);
  }

  results(): Results | undefined {
    return this.#isOpen ? this.#results.deref() : undefined;
  }

  readonly flush = async (): Promise<void> => {
    // The records of one turn then go in one write.
    await undefined;
    await this.results()?.checkpoint.flush();
  };

  /** The run is over, and nothing more may be written. */
  close(): void {
    this.#isOpen = false;
  }

  readonly #stage = (record: AccountRecord): void => {
    this.results()?.checkpoint.stageLatest(record);
    this.hooks.onStaged();
  };

  #makeKey(tasks: readonly Task[]): string {
    const results = this.#results.deref();
    // The run is over and its job is gone, so no later request can depend on this one.
    if (!results) return randomUUID();
    let name = this.keyStart;
    for (const task of tasks) {
      const {key, nth, round} = results.identityOf(task);
      name += ` ${key} ${nth} ${round}`;
      // Only a function that reads the index first is known to depend on it.
      if (results.labelsCount && task.readsNumberIndex) name += ` at ${task.index as number}`;
    }
    return uuidOf(name);
  }
}
