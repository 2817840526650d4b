import {Queue} from '../base/queue.js';
import {nextTurn, Pacer} from '../base/turn.js';
import type {Entry} from '../data/source.js';
import {Chain, type Upstream} from './chain.js';
import {Run, type RunParts} from './run.js';
import type {Ending} from './ending.js';
import type {Outlet} from './settings.js';

type Step = IteratorResult<Entry, undefined>;
type Waiter = {resolve(step: Step): void; reject(error: unknown): void};

const done = (): Step => ({done: true, value: undefined});

const afterTurn = (step: Step): Promise<Step> => nextTurn().then(() => step);

/** Hands a run's results out one at a time. The run starts at the first `next`. */
export class Stream implements AsyncIterableIterator<Entry>, Outlet, Upstream {
  readonly #ready = new Queue<Entry>();
  readonly #waiters = new Queue<Waiter>();
  readonly #pacer = new Pacer();
  readonly #later: Chain | undefined;
  #parts: Omit<RunParts, 'outlet'> | undefined;
  #run: Run | undefined;
  /** Set once the run has closed. Results may still be waiting to be taken. */
  #ending: Ending | undefined;
  #isReturning = false;
  #isCutOff = false;

  /** `pipeline` stands for the stage that this is one iteration of. */
  constructor(
    parts: Omit<RunParts, 'outlet'>,
    private readonly pipeline: object,
  ) {
    this.#parts = parts;
    this.#later = Chain.of(parts.signal);
  }

  get isWaiting(): boolean {
    return this.#waiters.length > 0;
  }

  get isAwaited(): boolean {
    return this.isWaiting && this.#later?.isAwaited !== false;
  }

  get backlog(): number {
    return this.#ready.length;
  }

  put(_cursor: number, index: unknown, result: unknown): void {
    if (this.#isCutOff) return;
    const waiter = this.#waiters.shift();
    if (waiter) waiter.resolve({done: false, value: [index, result]});
    else this.#ready.push([index, result]);
  }

  cutOff(): void {
    this.#isCutOff = true;
    this.#ready.clear();
  }

  next(): Promise<Step> {
    if (!this.#parts) return Promise.resolve(done());
    if (this.#ending) this.#heedLateAbort(this.#parts);
    if (this.#ready.length > 0) {
      const step: Step = {done: false, value: this.#ready.shift()!};
      this.#run!.turn();
      // A long backlog would otherwise be taken with no turn for timers and I/O.
      return this.#pacer.isTurnDue() ? afterTurn(step) : Promise.resolve(step);
    }
    return this.#wait(this.#parts);
  }

  #wait(parts: Omit<RunParts, 'outlet'>): Promise<Step> {
    const step = new Promise<Step>((resolve, reject) => this.#waiters.push({resolve, reject}));
    if (this.#ending) this.#tell(this.#ending);
    else if (this.#run) this.#run.turn();
    else if (this.#later?.isStopped) this.#later.refuse(this);
    else this.#start(parts);
    return step;
  }

  /** Waits for running calls and saves them. It throws only if saving failed. */
  async return(): Promise<Step> {
    const run = this.#run;
    this.#isReturning = true;
    if (!run) this.#parts = undefined;
    if (!run || !this.#parts) return done();
    this.cutOff();
    run.break();
    const ending = await run.closed;
    const mustThrow = ending.cause === 'store';
    if (!this.#tell(mustThrow || ending.cause === 'abort' ? ending : {kind: 'broken'})) return done();
    if (mustThrow) throw ending.error;
    return done();
  }

  interrupt(): Promise<Step> {
    // Were a pending read told "done", the operators in between would take the cut for the source's end.
    while (this.isWaiting) this.#waiters.shift()!.reject(new DOMException('A later stage has stopped.', 'AbortError'));
    return this.return();
  }

  onAwaitedChange(): void {
    if (this.isWaiting) this.#run?.turn();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #start(parts: Omit<RunParts, 'outlet'>): void {
    this.#later?.join(this, this.pipeline);
    const run = (this.#run = new Run({...parts, outlet: this}));
    void run.closed.then((ending) => {
      this.#ending = ending;
      if (this.#isReturning) return;
      if (this.isWaiting) this.#tell(ending);
      // The consumer may never pull again, and the next call should be able to resume.
      else if (ending.cause === 'abort') run.conclude('threw');
    });
  }

  /** The run has closed and no longer listens, but its results are still being taken. */
  #heedLateAbort({signal, settings}: Omit<RunParts, 'outlet'>): void {
    const aborted = signal?.aborted ? signal : settings.signal?.aborted ? settings.signal : undefined;
    if (!aborted || this.#ending!.cause === 'store') return;
    this.#ready.clear();
    this.#ending = {kind: 'threw', error: aborted.reason};
  }

  /** Ends the iteration. False if it had ended already. */
  #tell(ending: Ending): boolean {
    const run = this.#run;
    if (!this.#parts || !run) return false;
    this.#parts = this.#run = undefined;
    this.#ready.clear();
    if (this.#later)
      this.#later.leave(this, {pipeline: this.pipeline, own: ending.kind, conclude: (kind) => run.conclude(kind)});
    else run.conclude(ending.kind);
    if (ending.kind === 'threw') this.#waiters.shift()?.reject(ending.error);
    while (this.isWaiting) this.#waiters.shift()!.resolve(done());
    return true;
  }
}
