import type {Limits} from './limits.js';
import type {Answer, Ticket} from './pace.js';
import type {Share} from './window.js';

/** The share of an interval that a request is given to reach its server, which counts it only then. */
const TRAVEL_SHARE = 0.02;

/** An amount that an attempt has reserved. */
type Part = {amount: number; readonly unit: string | undefined; readonly onChange: (from: number, to: number) => void};

/** All that one attempt has reserved. It holds estimates, and settles them with what was really used. */
export class Permit {
  startedAt = Infinity;
  isOver = false;
  /** What it first reserved in the budget. */
  cost = 0;
  readonly #parts: Part[] = [];
  readonly #shares: Array<{readonly share: Share; readonly interval: number}> = [];
  readonly #ticket: Ticket | undefined;
  #used: ReadonlyMap<string, number> | undefined;
  #reported: ReadonlyMap<string, unknown> | undefined;

  /** `service` are the limits that hear of throttles: the limiter's, or else the job's own. */
  constructor(readonly service: Limits) {
    service.running++;
    this.#ticket = service.pace?.begin(performance.now());
  }

  reserve(amount: number, unit: string | undefined, onChange: Part['onChange']): void {
    this.#parts.push({amount, unit, onChange});
    onChange(0, amount);
  }

  follow(share: Share, interval: number): void {
    this.#shares.push({share, interval});
  }

  start(): void {
    this.startedAt = performance.now();
    for (const {share, interval} of this.#shares) share.at = this.startedAt + interval * TRAVEL_SHARE;
  }

  /** While the attempt runs it may charge more, so its estimates can only grow. */
  onCharge(used: ReadonlyMap<string, number>): void {
    this.#used = used;
    for (const part of this.#parts) {
      const amount = used.get(part.unit!);
      if (amount !== undefined && (this.isOver || amount > part.amount)) resize(part, amount);
    }
  }

  /** The charges inside a saved step do not come again. `reported` has the names that the job charges under. */
  onReusedStep(reported: ReadonlyMap<string, unknown>): void {
    this.#reported = reported;
  }

  /** An attempt that charged nothing keeps its estimates, unless it was `refused`, or succeeded on saved steps. */
  end(answer: Answer, refused = false): void {
    if (this.isOver) return;
    this.isOver = true;
    for (const part of this.#parts) {
      const isFree = refused || (answer === 'accepted' && this.#reported?.has(part.unit!));
      if (answer === 'unsent') resize(part, 0);
      else if (part.unit !== undefined) resize(part, this.#used?.get(part.unit) ?? (isFree ? 0 : part.amount));
    }
    // Its request has arrived by now.
    for (const {share} of this.#shares) share.at = Math.min(share.at, performance.now());
    if (this.#ticket) this.service.pace?.end(this.#ticket, performance.now(), answer);
    this.service.release(answer, this.startedAt);
  }
}

function resize(part: Part, amount: number): void {
  if (amount !== part.amount) part.onChange(part.amount, amount);
  part.amount = amount;
}
