import type {Book} from '../checkpoint/book.js';
import {Column} from '../checkpoint/column.js';
import type {LookUp} from './look-up.js';
import type {Task} from './task.js';

/** The call of the first entry with some fingerprint. After a failure it stands for the rest of the run. */
type Shared = {readonly leader: Task | undefined; readonly followers: Task[]; readonly error?: unknown};

/** Gives equal entries one call between them. Each still gets a result of its own in the checkpoint. */
export class Dedupe {
  readonly #calls = new Map<string, Shared>();
  /** For the first slot of each fingerprint: a slot that holds its result, plus one. */
  readonly #donors = new Column(Uint32Array);
  /** Marks the donors that were called in this run. */
  readonly #isFresh = new Column(Uint8Array);

  constructor(
    private readonly book: Book,
    private readonly lookUp: LookUp,
  ) {}

  /** `slot` holds a result for this entry's fingerprint. */
  offer(task: Task, slot: number): void {
    const first = this.#firstSlotOf(task);
    if (this.#donors.get(first) === 0) this.#donors.set(first, slot + 1);
  }

  /** The entry's result comes from a call in this run. */
  offerFresh(task: Task): void {
    const first = this.#firstSlotOf(task);
    this.#donors.set(first, task.slot + 1);
    this.#isFresh.set(first, 1);
  }

  /** A slot whose result this entry can copy. An entry that was forgotten takes no result from before that. */
  donorFor(task: Task): number | undefined {
    const first = this.#firstSlotOf(task);
    const {rounds} = this.book.ledger.slots;
    const beforeDedupe = rounds.get(task.slot) === 0 ? this.lookUp.slotBeforeDedupe : -1;
    const donor = this.#donors.get(first) > 0 ? this.#donors.get(first) - 1 : beforeDedupe;
    if (donor < 0 || (this.#isFresh.get(first) === 0 && rounds.get(donor) < rounds.get(task.slot))) return undefined;
    // One that was saved under this entry's label serves the equal entries after it too.
    this.offer(task, donor);
    return donor;
  }

  /** `undefined` if the entry is to make the call. Else it now waits on that call, unless that has failed. */
  join(task: Task): {readonly hasFailed: boolean; readonly error: unknown} | undefined {
    const shared = this.#calls.get(task.key!);
    if (!shared) return void this.#calls.set(task.key!, {leader: task, followers: []});
    if (shared.leader) shared.followers.push(task);
    return {hasFailed: !shared.leader, error: shared.error};
  }

  /** The entry's result is saved. Gives the entries that waited for it. */
  succeed(task: Task): Task[] {
    const shared = this.#calls.get(task.key!);
    if (shared?.leader !== task) return [];
    this.#calls.delete(task.key!);
    this.offerFresh(task);
    return shared.followers;
  }

  fail(task: Task, error: unknown): Task[] {
    const shared = this.#calls.get(task.key!);
    if (shared?.leader !== task) return [];
    this.#calls.set(task.key!, {leader: undefined, followers: [], error});
    return shared.followers;
  }

  #firstSlotOf(task: Task): number {
    return this.book.ledger.slots.slotOf(task.key!, 0, 0);
  }
}
