import type {CallScope} from '../calls/call.js';
import type {Relay} from '../calls/traits.js';
import type {Task} from './task.js';

/** Tells a remote mapper which results are in the checkpoint, so that it can let go of them. */
export class Receipts {
  constructor(
    private readonly relay: Relay,
    private readonly scope: CallScope,
  ) {}

  onSaved(task: Task): void {
    if (task.wasCalled) this.relay.onSaved(this.scope.keyOf([task]));
  }

  onReused(task: Task): void {
    const {leftovers} = this.relay;
    if (leftovers.size === 0) return;
    const key = this.scope.keyOf([task]);
    if (leftovers.delete(key)) this.relay.onSaved(key);
  }
}
