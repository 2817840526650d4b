import type {Queue, QueueEvents} from 'bullmq';
import {noop} from '../base/is.js';
import {chargesIn, isCharged} from './charges.js';
import {briefly, closePart, type Connector} from './connection.js';
import {Health} from './health.js';
import {answers, isMishap, unpackError, type Request} from './messages.js';
import {Removals} from './removals.js';

/** How often to look for lost jobs, a lost server and workers. */
const REVIEW_MS = 2000;
/** How often a job is added again after its worker could not hand in the result. */
const MOST_MISHAPS = 3;
/** Each event holds a whole result, and BullMQ keeps 10,000 of them. */
const MOST_EVENT_CHARACTERS = 10_000_000;
/** For a job that no driver comes back for, as when its row has been edited. */
const KEEP = {age: 30 * 24 * 3600};

type Pending = {
  readonly request: Request;
  charge(amounts: unknown): void;
  resolve(result: string): void;
  reject(error: unknown): void;
  readonly since: number;
  mishaps: number;
  isSending: boolean;
  isChecking: boolean;
};

/** Adds jobs and follows them to their end. Queueing, leases and recovery are BullMQ's. */
export class Driver {
  readonly removals: Removals;
  readonly #health: Health;
  readonly #pending = new Map<string, Pending>();
  #unsent: string[] = [];
  readonly #timers: NodeJS.Timeout[];
  #eventCharacters = 0;
  #isClosed = false;
  #isCollecting = false;
  #isReviewing = false;
  #hasNews = false;

  private constructor(
    private readonly connector: Connector,
    private readonly queue: Queue,
    private readonly events: QueueEvents,
  ) {
    this.removals = new Removals(queue);
    this.#health = new Health(connector);
    events.on('completed', ({jobId, returnvalue}) => {
      this.#complete(jobId, returnvalue).catch(this.#onTrouble);
      this.#eventCharacters += String(returnvalue).length;
      if (this.#eventCharacters > MOST_EVENT_CHARACTERS) void this.#trimEvents();
    });
    for (const event of ['failed', 'duplicated'] as const) {
      events.on(event, ({jobId}: {jobId: string}) => void this.#check(jobId).catch(this.#onTrouble));
    }
    this.#listen();
    this.#timers = [
      setInterval(() => void this.#collect(), connector.pollMs).unref(),
      setInterval(() => void this.#review(), REVIEW_MS).unref(),
    ];
  }

  static async open(connector: Connector): Promise<Driver> {
    let onError: (error: unknown) => void = noop;
    const queue = await connector.openQueue((error) => onError(error));
    try {
      const driver = new Driver(connector, queue, await connector.openEvents((error) => onError(error)));
      onError = driver.#onTrouble;
      return driver;
    } catch (error) {
      await closePart(queue);
      throw error;
    }
  }

  /** The jobs that have a result, which no driver has yet saved or removed. */
  async finishedIds(): Promise<string[]> {
    const listing = this.queue.getRanges(['completed'], 0, -1);
    if (!(await briefly(listing))) throw this.connector.unreachable(this.#health.cause ?? 'it does not answer');
    return listing.catch((error: unknown) => Promise.reject(this.connector.unreachable(error)));
  }

  /** Runs a job, or joins the one that has this id already. An abort leaves it queued, for a later run to pick up. */
  run(id: string, request: Request, signal: AbortSignal, charge: Pending['charge']): Promise<string> {
    signal.throwIfAborted();
    if (this.#isClosed) throw this.connector.closed();
    return new Promise((resolve, reject) => {
      const pending = {
        request,
        charge,
        resolve,
        reject,
        since: performance.now(),
        mishaps: 0,
        isSending: false,
        isChecking: false,
      };
      this.#pending.set(id, pending);
      this.removals.cancel(id);
      signal.addEventListener('abort', () => {
        if (this.#pending.get(id) === pending) this.#pending.delete(id);
        reject(signal.reason);
      });
      if (this.#unsent.push(id) === 1)
        process.nextTick(() => void this.#send(this.#unsent.splice(0)).catch(this.#onTrouble));
    });
  }

  /** A run is over. Never rejects. */
  async finish(): Promise<void> {
    await this.removals.finish();
    if (this.#eventCharacters > 0 && this.#pending.size === 0) await briefly(this.#trimEvents());
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#timers.forEach(clearInterval);
    this.#rejectAll(this.connector.closed());
    await this.removals.finish();
    await Promise.all([closePart(this.events), closePart(this.queue)]);
  }

  /** A job whose event is dropped unread is found by polling. The PostgreSQL back end cannot trim. */
  async #trimEvents(): Promise<void> {
    this.#eventCharacters = 0;
    await this.queue.trimEvents(0).catch(noop);
  }

  #listen(): void {
    this.events.run().catch((error: unknown) => {
      if (this.events.closing) return;
      this.#onTrouble(error);
      setTimeout(() => this.events.closing ?? this.#listen(), REVIEW_MS / 4).unref();
    });
  }

  async #send(ids: string[]): Promise<void> {
    const sent: Pending[] = [];
    const jobs = ids.flatMap((jobId) => {
      const pending = this.#pending.get(jobId);
      if (!pending) return [];
      pending.isSending = true;
      sent.push(pending);
      return [{name: 'entry', data: pending.request, opts: {jobId, removeOnComplete: KEEP, removeOnFail: KEEP}}];
    });
    if (jobs.length === 0) return;
    try {
      const adding = this.queue.addBulk(jobs);
      this.removals.deferUntil(ids, adding);
      await adding;
    } finally {
      for (const pending of sent) pending.isSending = false;
    }
  }

  #take(id: string): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    if (pending) this.#hasNews = true;
    return pending;
  }

  async #chargesOf(id: string): Promise<unknown[]> {
    return chargesIn((await this.queue.getJobLogs(id)).logs);
  }

  /** Only the attempt that takes the result is charged, however many have joined the job. */
  async #complete(id: string, result: string): Promise<void> {
    const pending = this.#pending.get(id);
    if (!pending) return;
    const charges = isCharged(result) ? await this.#chargesOf(id) : [];
    if (this.#pending.get(id) !== pending) return;
    this.#take(id);
    for (const amounts of charges) pending.charge(amounts);
    pending.resolve(result);
  }

  /** Asks the server what has become of a job. */
  async #check(id: string): Promise<void> {
    const pending = this.#pending.get(id);
    if (!pending || pending.isChecking) return;
    pending.isChecking = true;
    try {
      const wasSending = pending.isSending;
      const state = await this.queue.getJobState(id);
      const job = state === 'completed' || state === 'failed' ? await this.queue.getJob(id) : undefined;
      if (this.#pending.get(id) !== pending) return;
      // It never arrived, or the server lost it in a restart. One that is still on its way must not be added twice.
      if (state === 'unknown' && !wasSending) return await this.#send([id]);
      if (!job?.finishedOn) return;
      if (state === 'completed') return await this.#complete(id, job.returnvalue as string);
      const charges = await this.#chargesOf(id);
      if (this.#pending.get(id) !== pending) return;
      // Adding the id of a failed job does nothing, so it must go before the entry can be tried again.
      await this.queue.remove(id);
      // They were paid for, even if by an earlier run, and nobody can read them again.
      for (const amounts of charges) pending.charge(amounts);
      if (this.#pending.get(id) !== pending) return;
      const isOwn = answers(job.data as Request, pending.request);
      if (!isOwn || (isMishap(job.failedReason) && ++pending.mishaps <= MOST_MISHAPS)) await this.#send([id]);
      else this.#take(id)?.reject(unpackError(job.failedReason));
    } finally {
      pending.isChecking = false;
    }
  }

  #olderThan(ms: number): string[] {
    const time = performance.now() - ms;
    return [...this.#pending].filter(([, {since}]) => since < time).map(([id]) => id);
  }

  /** Finds the jobs that have ended with no event to tell of it. */
  async #collect(): Promise<void> {
    const old = this.#olderThan(this.connector.pollMs);
    if (this.#isCollecting || old.length === 0) return;
    this.#isCollecting = true;
    try {
      const ended = new Set(await this.queue.getRanges(['completed', 'failed'], 0, -1));
      await Promise.all(old.filter((id) => ended.has(id)).map((id) => this.#check(id)));
    } catch (error) {
      this.#onTrouble(error);
    } finally {
      this.#isCollecting = false;
    }
  }

  async #review(): Promise<void> {
    this.removals.retry();
    if (this.#pending.size === 0) return this.#health.endOutage();
    if (this.#isReviewing) this.#onTrouble('it does not answer');
    if (this.#health.hasWaitedTooLong) {
      this.#rejectAll(this.connector.unreachable(this.#health.cause));
      // The next run gets a minute of its own.
      return this.#health.endOutage();
    }
    if (this.#isReviewing) return;
    this.#isReviewing = true;
    try {
      // Only an answer ends the trouble, and the rest may have nothing to ask.
      await this.queue.isPaused();
      await Promise.all(this.#olderThan(REVIEW_MS).map((id) => this.#check(id)));
      await this.#checkForWorkers();
      this.#health.endOutage();
    } catch (error) {
      this.#onTrouble(error);
    } finally {
      this.#isReviewing = false;
    }
  }

  async #checkForWorkers(): Promise<void> {
    // Some hosts forbid the listing of clients.
    this.#health.noteWorkers(
      !this.#hasNews && this.#pending.size > 0 && (await this.queue.getWorkersCount().catch(() => 1)) === 0,
    );
    this.#hasNews = false;
  }

  readonly #onTrouble = (error: unknown): void => {
    if (this.#pending.size > 0) this.#health.beginOutage(error);
  };

  #rejectAll(error: unknown): void {
    for (const id of [...this.#pending.keys()]) this.#take(id)?.reject(error);
  }
}
