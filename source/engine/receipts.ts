import type {Call, CallScope} from '../calls/call.js';
import type {Relay} from '../calls/traits.js';
import type {Task} from './task.js';

/** Tells a remote mapper which results are in the checkpoint, so that it can let go of them. */
export class Receipts {
  readonly #unsaved = new WeakMap<Task, {readonly key: string; tasks: number}>();

  constructor(
    private readonly relay: Relay,
    private readonly scope: CallScope,
  ) {}

  /** The call has returned. */
  expect(call: Call<Task>): void {
    const receipt = {key: call.idempotencyKey, tasks: call.members.length};
    for (const task of call.members) this.#unsaved.set(task, receipt);
  }

  onSaved(task: Task): void {
    const receipt = this.#unsaved.get(task);
    if (receipt && --receipt.tasks === 0) this.relay.onSaved(receipt.key);
  }

  onReused(task: Task): void {
    const {leftovers} = this.relay;
    if (leftovers.size === 0) return;
    const key = this.scope.keyOf([task]);
    if (leftovers.delete(key)) this.relay.onSaved(key);
  }
}
