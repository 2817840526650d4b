import {Column} from '../checkpoint/column.js';
import {FORGOTTEN} from '../checkpoint/ledger.js';
import type {Results} from '../checkpoint/results.js';
import type {Found} from './look-up.js';
import type {Task} from './task.js';

/** Gives equal entries one call between them. Each still gets a result of its own in the checkpoint. */
export class Dedupe {
  /** By fingerprint: the entry that makes the call, and those that wait for it. A failure stands for the whole run. */
  readonly #calls = new Map<string, {readonly leader: Task; followers: Task[] | undefined}>();
  /** For the first slot of each fingerprint: a slot that holds its result, plus one. */
  readonly #donors = new Column(Uint32Array);
  /** Marks the donors that were called in this run. */
  readonly #isFresh = new Column(Uint8Array);

  constructor(private readonly results: Results) {}

  share(task: Task, isSaved: boolean): Found {
    const {ledger, terms} = this.results.checkpoint;
    const first = this.#firstSlotOf(task);
    const donor = isSaved ? task.slot : this.#donorFor(task, first);
    if (donor !== undefined) {
      if (this.#donors.get(first) === 0) this.#donors.set(first, donor + 1);
      if (!isSaved) task.donor = donor;
      task.staleBy = terms.isStale(ledger.madeBy(donor)) ? ledger.madeBy(donor) : 0;
      return 'saved';
    }
    const call = this.#calls.get(task.fingerprint!);
    if (!call) this.#calls.set(task.fingerprint!, {leader: task, followers: []});
    else if (call.followers) call.followers.push(task);
    else task.end('failed', call.leader.result);
    return !call ? 'new' : call.followers ? 'shared' : 'ended';
  }

  /** The entry's outcome is saved. Gives those that waited for it, each failed or with a `donor`. */
  release(task: Task): Task[] {
    const call = this.#calls.get(task.fingerprint!);
    if (call?.leader !== task) return [];
    const followers = call.followers!;
    if (task.outcome === 'failed') {
      call.followers = undefined;
      return followers.map((follower) => follower.end('failed', task.result));
    }
    const first = this.#firstSlotOf(task);
    this.#calls.delete(task.fingerprint!);
    this.#donors.set(first, task.slot + 1);
    this.#isFresh.set(first, 1);
    return followers.map((follower) => Object.assign(follower, {donor: task.slot}));
  }

  /** An entry that was forgotten takes no result from before that. */
  #donorFor(task: Task, first: number): number | undefined {
    const {ledger} = this.results.checkpoint;
    const timesForgotten = (slot: number): number =>
      ledger.slots.rounds.get(slot) &&
      [...ledger.roundsOf(slot)]
        .slice(0, ledger.slots.rounds.get(slot))
        .filter((other) => ledger.stateOf(other) === FORGOTTEN).length;
    const donor = this.#donors.get(first) - 1;
    if (donor < 0) return timesForgotten(task.slot) === 0 ? this.results.findUnderLabel(task) : undefined;
    return this.#isFresh.get(first) === 1 || timesForgotten(donor) >= timesForgotten(task.slot) ? donor : undefined;
  }

  #firstSlotOf(task: Task): number {
    return this.results.checkpoint.ledger.slots.slotOf(task.fingerprint!, 0, 0);
  }
}
