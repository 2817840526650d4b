import type {Ending} from './ending.js';

const MOST_DEFERRED = 16;
const MOST_REFUSALS = 100;

/** An earlier stage of the same pipeline. */
export interface Upstream {
  /** Stops it gently, and settles once it has closed. It rejects only if its results could not be saved. */
  interrupt(): Promise<unknown>;
  /** The later stage has gone idle, or is awaited again. */
  onAwaitedChange(): void;
}

/** An earlier stage that has ended. `pipeline` is the same each time that one stage is iterated. */
type Deferred = {readonly pipeline: object; readonly own: Ending['kind']; conclude(kind: Ending['kind']): void};

const bySignal = new WeakMap<AbortSignal, Chain>();

/**
 * Ties the checkpointed stages of one pipeline together, through the signal that ix hands up it. Without this, an
 * earlier stage would take a later one's failure for a `break` or a success, and drop its results.
 */
export class Chain {
  /** The later stage reads no more. */
  isStopped = false;
  readonly #running = new Set<Upstream>();
  #deferred: Deferred[] = [];
  #controller: AbortController | undefined;
  #ending: Ending['kind'] | undefined;
  #isAwaited = true;
  #refusals = 0;

  /** The later stage that this signal comes from, if any. */
  static of(signal: AbortSignal | undefined): Chain | undefined {
    return signal && bySignal.get(signal);
  }

  /** To hand to the source. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      bySignal.set(this.#controller.signal, this);
    }
    return this.#controller.signal;
  }

  constructor(private readonly onStoreError: (error: unknown) => void) {}

  /** Whether anybody waits for the later stage. If not, the earlier ones are idle too, though it reads from them. */
  get isAwaited(): boolean {
    return this.#isAwaited;
  }

  set isAwaited(isAwaited: boolean) {
    if (isAwaited === this.#isAwaited) return;
    this.#isAwaited = isAwaited;
    if (this.#running.size > 0) for (const stage of this.#running) stage.onAwaitedChange();
  }

  join(stage: Upstream, pipeline: object): void {
    // A stage that finished and begins again, as under ix's `repeat`, must not replay its old answers.
    const place = this.#deferred.findIndex((earlier) => earlier.pipeline === pipeline && earlier.own === 'finished');
    if (place >= 0) this.#deferred.splice(place, 1)[0].conclude('finished');
    this.#running.add(stage);
  }

  /** For a stage that begins after the stop. ix's `retry` may begin again for ever, so in the end it gets no answer. */
  refuse(stage: Upstream): void {
    if (++this.#refusals <= MOST_REFUSALS) void stage.interrupt();
  }

  /** The stage has ended. What becomes of its job depends on how the later stage ends. */
  leave(stage: Upstream, deferred: Deferred): void {
    this.#running.delete(stage);
    this.#deferred.push(deferred);
    if (this.#ending) {
      this.conclude(this.#ending);
    } else if (this.#deferred.length > MOST_DEFERRED) {
      // A stage a row, as under flatMap, must not pile up.
      const oldest = this.#deferred.shift()!;
      oldest.conclude(oldest.own);
    }
  }

  async interrupt(): Promise<void> {
    this.isStopped = true;
    await Promise.all([...this.#running].map((stage) => stage.interrupt().catch(this.onStoreError)));
  }

  abort(reason?: unknown): void {
    this.#controller?.abort(reason);
  }

  conclude(kind: Ending['kind']): void {
    this.#ending = kind;
    for (const {own, conclude} of this.#deferred.splice(0))
      conclude(kind === 'finished' || own === 'threw' ? own : kind);
  }
}
