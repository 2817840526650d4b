/** How an attempt ended, as far as the service's limits go. `'unsent'` is one that was let in and never started. */
export type Answer = 'accepted' | 'throttled' | 'failed' | 'unsent';

export type Ticket = object;

/** For `concurrency: 'auto'`: finds the pace that a service allows. Times are `performance.now()`. */
export class Pace {
  /** The most attempts in flight. */
  limit = 4;
  #running = 0;

  /** Its choice, for progress. Below 1, it rests between calls. */
  get concurrency(): number {
    return this.limit;
  }

  /** How many ms until another attempt may start. `Infinity` until one ends. */
  waitAt(now: number): number {
    return this.#running < this.limit ? 0 * now : Infinity;
  }

  begin(now: number): Ticket {
    this.#running++;
    return {now};
  }

  end(ticket: Ticket, now: number, answer: Answer): void {
    this.#running--;
    void [ticket, now, answer];
  }
}
