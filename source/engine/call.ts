import {noop} from '../base/is.js';
import {Queue} from '../base/queue.js';
import {freeResponse} from '../base/response.js';
import {readServiceError} from '../base/service-error.js';
import {Admission} from '../calls/admission.js';
import {isFailure} from '../calls/batched.js';
import {CallContext, CalledOff, callOff, type Call, type Invoke} from '../calls/call.js';
import type {Gate, Room} from '../calls/gate.js';
import {buildInvoke} from '../calls/invoke.js';
import {limitsOf} from '../calls/limits.js';
import {stepsEnded} from '../calls/running-steps.js';
import {traitsOf, type Connection} from '../calls/traits.js';
import type {Waits} from '../calls/waits.js';
import type {Results} from '../checkpoint/results.js';
import {ProviderCalls} from './provider-calls.js';
import type {Notices} from './notices.js';
import {Scope, type ScopeHooks} from './scope.js';
import type {Settings} from './settings.js';
import {Task, type TaskCall} from './task.js';

/** A batch that is refused with one of these may hold only a few bad entries. */
const BAD_ENTRY_STATUSES: unknown[] = [400, 413, 422];

export type CallerParts = {
  readonly results: Results;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly waits: Waits;
  readonly room: Room;
  readonly connection: Connection | undefined;
  readonly wake: () => void;
};

/** Step 3: calls the function, and gives each task its outcome. A call that never settles keeps only this in memory. */
export class Caller {
  /** Tasks whose call has ended since the loop last looked. */
  readonly ended = new Queue<Task>();
  readonly running: TaskCall[] = [];
  readonly admission: Admission;
  readonly providerCalls: ProviderCalls | undefined;
  readonly #scope: Scope;
  readonly #invoke: Invoke;
  readonly #gate: Gate | undefined;
  readonly #connection: Connection | undefined;
  readonly #splitsBatches: boolean;
  readonly #stopsForAccount: boolean;
  private wake: () => void;
  #isAborted = false;
  #isWakeQueued = false;

  constructor({results, settings, notices, waits, room, connection, wake}: CallerParts) {
    this.wake = wake;
    this.#connection = connection;
    this.#splitsBatches = settings.retry !== undefined;
    this.#stopsForAccount = settings.maxFailures === Infinity;
    const scope = (this.#scope = new Scope(results, settings.args, notices, this.#hooks));
    const limits = limitsOf(results.checkpoint.log.remembered);
    const admission = (this.admission = new Admission(settings, limits, scope.account));
    const api = traitsOf(settings.fn)?.batchApi;
    const prepaid = (this.providerCalls = api && new ProviderCalls(api, {settings, scope, admission, waits}));
    const around = {scope, prepaid, waits, room, admission, onPause: this.#wakeSoon, onLate: this.#onLate};
    ({invoke: this.#invoke, gate: this.#gate} = buildInvoke(settings.fn, settings, around));
  }

  /** True if the call has ended already. If not, its tasks will come to `ended`. */
  start(call: TaskCall): boolean {
    call.position = this.running.push(call) - 1;
    let result: unknown;
    try {
      result = this.#invoke(call);
    } catch (error) {
      return this.#throw(call, error);
    }
    if (!(result instanceof Promise)) return this.#return(call, result);
    this.#follow(call, result);
    return false;
  }

  /** Whether the user's function is at work, and not merely waiting for its turn. */
  get isCalling(): boolean {
    return this.running.some((call) => call.onOff === undefined);
  }

  /** A remote mapper keeps each result until it is told that the checkpoint has it. */
  onSaved(task: Task): void {
    const connection = this.#connection;
    if (connection === undefined || task.outcome === 'failed') return;
    if (task.attempts === 0 && connection.leftovers.size === 0) return;
    const key = this.#scope.idempotencyKeyOf(task);
    if (connection.leftovers.delete(key) || task.attempts > 0) connection.onSaved(key);
  }

  stop(): void {
    this.providerCalls?.stop();
    for (const call of [...this.running]) callOff(call);
  }

  abort(reason: unknown): void {
    this.#isAborted = true;
    this.providerCalls?.abort();
    for (const call of [...this.running]) CallContext.abort(call.context, reason);
  }

  /** Leaves the running calls' tasks pending. */
  abandon(): void {
    for (const call of [...this.running]) if (this.#remove(call)) this.#hand(call);
  }

  /** The run is over. */
  close(): void {
    this.abandon();
    this.#gate?.close();
    this.#scope.close();
    this.ended.clear();
    this.wake = noop;
  }

  #follow(call: TaskCall, promise: Promise<unknown>): void {
    promise.then(
      (result) => this.#return(call, result) && this.#hand(call),
      (error: unknown) => {
        const end = (): unknown => this.#throw(call, error) && this.#hand(call);
        const free = (): unknown => freeResponse(error)?.then(end) ?? end();
        return stepsEnded(call.context)?.then(free) ?? free();
      },
    );
  }

  /** This and `#throw` are false for a call that was over already. */
  #return(call: TaskCall, result: unknown): boolean {
    if (!this.#remove(call)) return false;
    if (!CallContext.isCutOff(call.context!)) this.#deal(call, result);
    return true;
  }

  #deal(call: TaskCall, result: unknown): void {
    if (call instanceof Task) return void call.end('returned', result);
    for (const [place, task] of call.members.entries()) {
      const own = (result as ArrayLike<unknown>)[place];
      task.attempts = call.attempts;
      if (!isFailure(own)) task.end('returned', own);
      else this.#fail(call, task, own);
    }
  }

  #throw(call: TaskCall, error: unknown): boolean {
    if (!this.#remove(call)) return false;
    const {members} = call;
    const {kind, status} = readServiceError(error);
    const splits =
      this.#splitsBatches && members.length > 1 && kind === 'mistake' && BAD_ENTRY_STATUSES.includes(status);
    if (splits) members.at(-1)!.refusedBatch = members;
    for (const task of members) {
      task.attempts = call.attempts;
      if (error instanceof CalledOff) task.end('pending', error.reason, error.reason !== undefined);
      else if (!splits) this.#fail(call, task, error);
    }
    return true;
  }

  #fail(call: TaskCall, task: Task, error: unknown): void {
    // A call that was cut short by an abort has not failed, and trouble with the account is no fault of the entry.
    if (this.#isAborted) return;
    const isAccount = this.#stopsForAccount && !call.failsAlone && readServiceError(error).kind === 'account';
    task.end(isAccount ? 'pending' : 'failed', error, isAccount || call.endsRun);
  }

  readonly #onLate = (late: Call, result: unknown): void => {
    const call = late as TaskCall;
    if (this.#remove(call)) {
      callOff(call);
      CallContext.abort(call.context, new DOMException('An earlier attempt has succeeded.', 'AbortError'));
      this.#deal(call, result);
      return this.#hand(call);
    }
    for (const [place, task] of call.members.entries()) {
      const own = call === task ? result : (result as ArrayLike<unknown>)[place];
      if (task.outcome === 'returned' || task.hasLateResult || (call !== task && isFailure(own))) continue;
      task.hasLateResult = true;
      const copy = Object.assign(new Task(task.cursor, task.index, task.value), task, {isBusy: false, endsRun: false});
      this.ended.push(copy.end('late', own));
    }
    this.#wakeSoon();
  };

  #hand(call: TaskCall): void {
    if (call instanceof Task) this.ended.push(call);
    else for (const task of call.members) this.ended.push(task);
    // Calls that end together are then saved together.
    if (this.running.length > 0) this.#wakeSoon();
    else this.wake();
  }

  readonly #wakeSoon = (): void => {
    if (this.#isWakeQueued) return;
    this.#isWakeQueued = true;
    void Promise.resolve().then(this.#wakeNow);
  };

  readonly #wakeNow = (): void => {
    this.#isWakeQueued = false;
    this.wake();
  };

  #remove(call: TaskCall): boolean {
    if (call.position < 0) return false;
    const last = this.running.pop()!;
    if (last !== call) this.running[(last.position = call.position)] = last;
    call.position = -1;
    return true;
  }

  readonly #hooks: ScopeHooks = {
    stopRun: (error) => {
      this.ended.push(new Task(-1, undefined, undefined).end('pending', error, true));
      this.#wakeSoon();
    },
    onStaged: this.#wakeSoon,
    onCharged: () => this.#gate?.admit(),
  };
}
