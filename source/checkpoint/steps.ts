import {Column} from './column.js';
import type {StepRecord} from './records.js';
import {Slots} from './slots.js';

/** Where each step's record is. The values stay in the log. */
export class Steps {
  /** The ids of the job's own notes. */
  readonly notes = new Set<string>();
  /** The definitions that made any. */
  readonly makers = new Set<number>();
  /** Whether any step has a key. */
  hasKeyed = false;
  readonly #slots = new Slots();
  /** Addresses plus one. */
  readonly #addresses = new Column(Float64Array);

  apply({id, entry, keyed, by}: StepRecord, address: number): void {
    this.#addresses.set(this.#slots.slotOf(id, 0, 0), address + 1);
    this.makers.add(by);
    this.hasKeyed ||= keyed;
    if (!entry) this.notes.add(id);
  }

  /** -1 if none is saved. */
  addressOf(id: string): number {
    return this.#addresses.get(this.#slots.slotOf(id, 0, 0)) - 1;
  }

  *ids(): Generator<string> {
    for (let slot = 0; slot < this.#slots.size; slot++)
      if (this.#addresses.get(slot) > 0) yield this.#slots.identityOf(slot).key;
  }
}
