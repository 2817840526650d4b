import {warn} from '../base/warn.js';
import type {Connector} from './connection.js';

const LONGEST_OUTAGE_MS = 60_000;

/** Tells the user, once for each spell, that a driver's jobs wait for a server or a worker. */
export class Health {
  #outage: {since: number; error: unknown} | undefined;
  #isWithoutWorkers = false;

  constructor(private readonly connector: Connector) {}

  /** What began the outage, if there is one. */
  get cause(): unknown {
    return this.#outage?.error;
  }

  get hasWaitedTooLong(): boolean {
    return this.#outage !== undefined && performance.now() - this.#outage.since > LONGEST_OUTAGE_MS;
  }

  beginOutage(error: unknown): void {
    if (this.#outage) return;
    this.#outage = {since: performance.now(), error};
    warn('QUEUE_UNREACHABLE', `${this.connector.unreachable(error).message}. Trying again for a minute.`);
  }

  endOutage(): void {
    this.#outage = undefined;
  }

  noteWorkers(areMissing: boolean): void {
    if (areMissing && !this.#isWithoutWorkers) {
      const {queue, address} = this.connector;
      warn(
        'NO_WORKER',
        `No worker is serving the queue ${queue} at ${address}. Waiting for one: start it with serve() or \`checkpointed work\`.`,
      );
    }
    this.#isWithoutWorkers = areMissing;
  }
}
