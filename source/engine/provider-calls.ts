import {BudgetError} from '../base/errors.js';
import {noop} from '../base/is.js';
import type {Admission} from '../calls/admission.js';
import type {BatchApi, Dispatcher, Line, Reply, Request} from '../calls/batch-api.js';
import {CalledOff, EntryContext, type Call, type CallScope, type Invoke} from '../calls/call.js';
import {add} from '../calls/estimate.js';
import type {Prepaid} from '../calls/invoke.js';
import type {Waits} from '../calls/waits.js';
import {canonical} from '../values/canonical.js';
import {ProviderHost} from './provider-host.js';
import type {Scope} from './scope.js';
import type {Settings} from './settings.js';
import {stepIdOf} from './step.js';
import type {Task} from './task.js';

/** How long a refusal by the budget leaves for later entries to turn up, whose lines may be paid for already. */
const REFUSAL_DELAY_MS = 250;

/** What one call asks of the provider. `cost` is what the budget holds for it, once its answer is read. */
type Order = {readonly line: Line; readonly request: Request; cost: number; chargedBy?: number};

export type ProviderCallParts = {
  readonly settings: Settings;
  readonly scope: Scope;
  readonly admission: Admission;
  readonly waits: Waits;
};

/** The calls of a mapper from `checkpointed/batch-api`. Each waits for its line of a batch, and then parses it. */
export class ProviderCalls implements Prepaid {
  readonly #host: ProviderHost;
  readonly #dispatcher: Dispatcher;
  readonly #orders = new WeakMap<Call, Order>();
  readonly #scope: CallScope;
  readonly #version: string;
  /** Attempts under way, except those that the budget has refused. */
  #working = 0;
  readonly #refused: Array<() => void> = [];
  #cancelTimer = noop;
  #isStopped = false;

  constructor(
    private readonly api: BatchApi,
    private readonly parts: ProviderCallParts,
  ) {
    const {settings, scope, admission, waits} = parts;
    this.#version = canonical(settings.version, false);
    this.#host = new ProviderHost(scope, admission.account, waits);
    this.#dispatcher = api.open(this.#host);
    this.#scope = {
      args: settings.args,
      idempotencyKeyOf: (call) => scope.idempotencyKeyOf(call),
      step: (...given) => scope.step(...given),
      charge: (call, attempt, amounts) => this.#charge(call, attempt, amounts),
    };
  }

  /** Behind the gate: an attempt that buys its line. */
  readonly buy: Invoke = async (call) => {
    const {line, request} = this.#orders.get(call)!;
    const context = new EntryContext(call, this.#scope);
    const permit = call.permits?.[context.attempt];
    const reply = await this.#wait(call, this.#dispatcher.send({...line, cost: permit?.cost ?? 0}, request));
    if (reply.kind === 'unsent' && permit) this.parts.admission.end(permit, 'unsent');
    return this.#finish(call as Task, reply, context);
  };

  /** In front of the gate: a line that is answered or out has been paid for, and does not go through it again. */
  unlessPaid(buy: Invoke): Invoke {
    return async (call) => {
      let refusal: CalledOff;
      this.#working++;
      try {
        return await this.#attempt(call as Task, buy);
      } catch (error) {
        if (!(error instanceof CalledOff && error.reason instanceof BudgetError) || this.#isStopped) throw error;
        refusal = error;
      } finally {
        this.#working--;
        this.#releaseRefusedSoon();
      }
      // The refusal stops the run, which would leave the lines that did fit unsent or unread. So it comes after them.
      const released = new Promise<void>((resolve) => this.#refused.push(resolve));
      this.#releaseRefusedSoon();
      await this.#wait(call, released);
      throw refusal;
    };
  }

  readonly stop = (): void => {
    this.#isStopped = true;
    this.#dispatcher.stop();
    this.#releaseRefused();
  };

  abort(): void {
    this.#dispatcher.abort();
  }

  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  async #attempt(task: Task, buy: Invoke): Promise<unknown> {
    const {line} = this.#orders.get(task) ?? (await this.#order(task));
    await this.#dispatcher.ready;
    if (this.#host.hasAnswer(line)) return this.#finish(task, {kind: 'answered'});
    const attached = this.#dispatcher.attach(line.id);
    const reply = attached && (await this.#wait(task, attached));
    return reply && reply.kind !== 'unsent' ? this.#finish(task, reply) : buy(task);
  }

  async #order(task: Task): Promise<Order> {
    const owner = this.parts.scope.results()!.ownerOf(task);
    let request: Request;
    try {
      request = await this.api.requestOf(task.value, {
        args: this.#scope.args,
        get index() {
          task.readIndex = true;
          return task.index;
        },
      });
    } catch (error) {
      task.attempts++;
      throw error;
    }
    const id = stepIdOf(owner, `${request.key} ${this.#version}`);
    const line = {id, key: owner.key, nth: owner.nth, fingerprint: task.fingerprint!, cost: 0};
    const order = {line, request, cost: 0};
    this.#orders.set(task, order);
    return order;
  }

  async #wait<Value>(call: Call, promise: Promise<Value>): Promise<Value> {
    call.onOff = this.stop;
    const value = await promise;
    call.onOff = undefined;
    return value;
  }

  async #finish(task: Task, reply: Reply, context?: EntryContext): Promise<unknown> {
    if (reply.kind === 'unsent' || reply.kind === 'left') throw new CalledOff();
    context ??= new EntryContext(task, this.#scope);
    if (reply.kind === 'failed') throw reply.error;
    const order = this.#orders.get(task)!;
    const {body, cost} = await this.#host.readAnswer(order.line).catch((error: unknown) => {
      throw new CalledOff(error);
    });
    order.cost = cost;
    if (this.#host.isCharged(order.line)) order.chargedBy ??= 0;
    return this.api.parse(body, task.value, context);
  }

  /** An answer is billed once however often it is parsed, so only the first attempt that charges for it counts. */
  #charge(call: Call, attempt: number, amounts: unknown): void {
    const {scope, admission, settings} = this.parts;
    const order = this.#orders.get(call)!;
    if (order.chargedBy === undefined) this.#host.markCharged(order.line);
    if ((order.chargedBy ??= attempt) !== attempt) return;
    scope.charge(call, attempt, amounts);
    const unit = settings.budget?.unit;
    const used = unit === undefined ? undefined : call.used?.[attempt]?.get(unit);
    // An attempt that went through the gate has a permit to settle its estimate.
    if (used === undefined || call.permits?.[attempt]) return;
    admission.account.spend(add(used, -order.cost));
    order.cost = used;
  }

  #releaseRefusedSoon(): void {
    if (this.#working > 0 || this.#refused.length === 0 || this.#cancelTimer !== noop) return;
    this.#cancelTimer = this.parts.waits.after(REFUSAL_DELAY_MS, () => {
      this.#cancelTimer = noop;
      if (this.#working === 0) this.#releaseRefused();
    });
  }

  #releaseRefused(): void {
    for (const release of this.#refused.splice(0)) release();
  }
}
