import type {RateLimit} from './estimate.js';
import type {Answer, Pace} from './pace.js';
import {Window} from './window.js';

/** The least pause, also for `Retry-After: 0`. */
export const LEAST_PAUSE_MS = 100;
const FIRST_GUESS_MS = 500;
const LONGEST_GUESS_MS = 15_000;

/** What a service allows, for one job or for one key of a `Limiter`. Times are `performance.now()`. */
export class Limits {
  pausedUntil = 0;
  /** The service has asked for a wait too long to sit out. */
  closed: {readonly until: number; readonly error: unknown} | undefined;
  pace: Pace | undefined;
  running = 0;
  successes = 0;
  /** How many runs have attempts that wait on it. */
  users = 0;
  rateLimits: readonly RateLimit[] = [];
  /** One for each rate limit, under a name that says which. */
  windows: Array<readonly [name: string, window: Window]> = [];
  /** Each is called once, when there may be room, in the order of their places. */
  readonly listeners = new Map<() => void, number>();
  nextPlace = 0;
  /** Pauses in a row, with nothing accepted between them. */
  #streak = 0;
  #pausedAt = -Infinity;

  constructor(private readonly concurrency = Infinity) {}

  /** Windows that were there before carry over. */
  use(rateLimits: readonly RateLimit[]): this {
    const earlier = new Map(this.windows);
    const kinds = rateLimits.map(({interval, unit, weight}) => `${interval} ${unit ?? (weight ? 'weight' : 'calls')}`);
    this.rateLimits = rateLimits;
    this.windows = kinds.map((kind, place) => {
      const name = `${kind} ${kinds.slice(0, place).filter((other) => other === kind).length}`;
      return [name, earlier.get(name) ?? new Window(rateLimits[place].interval)];
    });
    return this;
  }

  /** How many ms until an attempt of these weights may start. `Infinity` until another attempt ends. */
  waitFor(weights: readonly number[]): number {
    if (this.running >= this.concurrency) return Infinity;
    if (this.pausedUntil === 0 && weights.length === 0 && !this.pace) return 0;
    const now = performance.now();
    if (this.pausedUntil <= now) this.pausedUntil = 0;
    let latest = Math.max(now, this.pausedUntil);
    for (let place = 0; place < weights.length; place++)
      latest = Math.max(latest, this.windows[place][1].fitsAt(weights[place], this.rateLimits[place].limit, now));
    return Math.max(latest - now, this.pace?.waitAt(now) ?? 0);
  }

  /** Pauses after a throttle: for the wait that it named, or else for one that grows. Gives the ms left. */
  pause(wait: number | undefined, startedAt: number): number {
    const now = performance.now();
    // Attempts that were sent together are refused together, which is one refusal.
    if (startedAt > this.#pausedAt) [this.#streak, this.#pausedAt] = [this.#streak + 1, now];
    const grown = (first: number): number => Math.min(LONGEST_GUESS_MS, first * 2 ** (this.#streak - 1));
    // With a pace, the waits that the service does not name are its to choose.
    if (wait === undefined) wait = this.pace ? 0 : grown(FIRST_GUESS_MS);
    else if (wait < LEAST_PAUSE_MS) wait = Math.max(LEAST_PAUSE_MS, grown(LEAST_PAUSE_MS));
    this.pausedUntil = Math.max(this.pausedUntil, now + wait);
    return this.pausedUntil - now;
  }

  /** An attempt has ended. */
  release(answer: Answer, startedAt: number): void {
    this.running--;
    if (answer === 'accepted') this.successes++;
    if (answer === 'accepted' && startedAt > this.#pausedAt) this.#streak = 0;
  }

  notify(): void {
    if (this.listeners.size === 0) return;
    const listeners = [...this.listeners].sort(([, left], [, right]) => left - right);
    this.listeners.clear();
    for (const [listener, place] of listeners) {
      if (this.running < this.concurrency) listener();
      else this.listeners.set(listener, place);
    }
  }

  /** Whether the service has asked for a wait that is not over. */
  isHeldAt(now: number): boolean {
    return this.pausedUntil > now || (this.closed?.until ?? 0) > now;
  }

  /** Whether a new one would behave the same. */
  isIdleAt(now: number): boolean {
    if (this.running + this.users > 0 || this.isHeldAt(now)) return false;
    return this.windows.every(([, window]) => window.isEmptyAt(now));
  }
}

const limitsByOwner = new WeakMap<object, Limits>();

/** They outlive a run, so that a quick rerun keeps to them. `owner` lasts as long as this process knows the checkpoint. */
export function limitsOf(owner: object): Limits {
  if (!limitsByOwner.has(owner)) limitsByOwner.set(owner, new Limits());
  return limitsByOwner.get(owner)!;
}
