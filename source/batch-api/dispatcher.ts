import {randomUUID, sha256} from '#platform';
import {count} from '../base/describe.js';
import {noop} from '../base/is.js';
import {readServiceError} from '../base/service-error.js';
import {warn} from '../base/warn.js';
import {nameOfBatch} from '../calls/batch-api.js';
import type {Dispatcher, Host, Line, Reply, Request, SavedBatch} from '../calls/batch-api.js';
import {Activity} from './activity.js';
import {isRefused, reasonOf} from './errors.js';
import {Follower, type End} from './follow.js';
import {Outbox, type Item} from './outbox.js';
import {customIdOf, type Draft, type Provider} from './provider.js';

/** A partial batch goes once no line has come for a poll interval, kept within these bounds. */
const QUIET_MS = {least: 100, most: 2000};
const FAILURES_TO_WARN = 3;
const MOST_FAILURES = 8;
const MOST_NAMED = 3;

/** A call that waits. It has an `item` if this run was charged for its line, which may then be sent again for free. */
type Waiter = {readonly reply: (reply: Reply) => void; readonly item?: Item};

/**
 * Sends one run's lines in batches, and hands out what comes back. A line is in `#linesOut` from before its batch is
 * saved until after that is removed, and only a line that is neither there nor answered is ever sent.
 */
export class BatchDispatcher implements Dispatcher {
  readonly ready: Promise<void>;
  readonly #activity: Activity;
  readonly #outbox: Outbox;
  readonly #waiters = new Map<string, Waiter>();
  readonly #batches = new Set<SavedBatch>();
  readonly #linesOut = new Set<string>();
  readonly #knownIds = new Set<string>();
  /** Earlier runs' batches, until the provider has been asked. Nothing is bought meanwhile, as the key may be wrong. */
  readonly #unchecked = new Set<SavedBatch>();
  /** The ids of earlier runs' lines, by their entries. */
  readonly #earlierLines = new Map<string, string>();
  #isSending = false;
  /** Sends that have failed in a row, and batches that have found the queue full since one last ran. */
  #failures = 0;
  #refusals = 0;
  #mustRest = false;

  constructor(
    private readonly provider: Provider,
    private readonly host: Host,
    {size, pollInterval}: {size: number; pollInterval: number},
  ) {
    this.#activity = new Activity(host, pollInterval);
    this.#outbox = new Outbox(provider, size);
    const loading = this.#load();
    this.#activity.start(() => loading);
    this.ready = loading.catch(() => this.stop());
  }

  attach(id: string): Promise<Reply> | undefined {
    if (!this.#linesOut.has(id)) return undefined;
    if (this.#activity.isStopped) return Promise.resolve({kind: 'left'});
    return new Promise((reply) => this.#waiters.set(id, {reply}));
  }

  send(line: Line, request: Request): Promise<Reply> {
    if (this.#activity.isStopped) return Promise.resolve({kind: 'unsent'});
    this.#warnIfChanged(line);
    return new Promise((reply) => {
      const item = {line, request};
      this.#waiters.set(line.id, {reply, item});
      this.#outbox.add(item);
      this.#wake();
    });
  }

  stop(): void {
    if (this.#activity.isStopped) return;
    this.#activity.stop();
    for (const [id, {reply}] of this.#waiters) reply({kind: this.#linesOut.has(id) ? 'left' : 'unsent'});
    this.#waiters.clear();
  }

  abort(): void {
    this.stop();
    this.#activity.abort();
  }

  async close(): Promise<void> {
    await this.#activity.close();
    const names = [...this.#batches].map(nameOfBatch);
    if (names.length === 0) return;
    const more = names.length > MOST_NAMED ? `, and ${names.length - MOST_NAMED} more` : '';
    warn(
      'BATCHES_LEFT',
      `Left ${count(names.length, 'batch', 'batches')} with ${this.provider.name}: ${names.slice(0, MOST_NAMED).join(', ')}${more}. ` +
        'Nothing was cancelled. The next run with this checkpoint collects the results.',
    );
  }

  async #load(): Promise<void> {
    const batches = (await this.host.loadBatches()).filter(({provider}) => provider === this.provider.name);
    for (const batch of batches) {
      this.#add(batch);
      this.#unchecked.add(batch);
      for (const {id, key, nth} of batch.lines) this.#earlierLines.set(`${key} ${nth}`, id);
    }
    for (const batch of batches) this.#follow(batch);
  }

  #add(batch: SavedBatch): void {
    this.#batches.add(batch);
    if (batch.id !== undefined) this.#knownIds.add(batch.id);
    for (const {id} of batch.lines) this.#linesOut.add(id);
  }

  get #maySend(): boolean {
    const hasRoom = this.#unchecked.size === 0 && this.#batches.size < this.#outbox.room;
    return hasRoom && !this.#outbox.isEmpty && !this.#activity.isStopped;
  }

  #wake(): void {
    if (this.#isSending || !this.#maySend) return;
    this.#isSending = true;
    this.#activity.start(() => this.#sendAll());
  }

  /** One create at a time, so that a crash leaves at most one more batch in doubt. */
  async #sendAll(): Promise<void> {
    const [activity, outbox] = [this.#activity, this.#outbox];
    const quiet = Math.min(Math.max(activity.pollInterval, QUIET_MS.least), QUIET_MS.most);
    for (let seen = -1; this.#maySend;) {
      if (this.#mustRest) {
        this.#mustRest = false;
        await activity.backOff(this.#refusals);
        continue;
      }
      const items = outbox.take(seen === outbox.arrivals);
      if (items) {
        await this.#create(items);
      } else {
        seen = outbox.arrivals;
        await activity.sleep(quiet);
      }
    }
    this.#isSending = false;
  }

  async #create(items: Item[]): Promise<void> {
    const {provider, host} = this;
    const token = sha256(randomUUID()).slice(0, 16);
    let draft: Draft;
    try {
      const requests = items.map(({line, request}) => ({customId: customIdOf(token, line), text: request.text}));
      draft = await this.#activity.request((signal) => provider.draft(requests, token, signal));
    } catch (error) {
      this.#activity.rethrowIfOver(error);
      for (const item of items) this.#outbox.add(item);
      return this.#recover(error, items.length);
    }
    if (this.#activity.isStopped) return;
    const lines = items.map(({line}) => line);
    const batch: SavedBatch = {token, provider: provider.name, sentAt: Date.now(), clue: draft.clue, lines};
    this.#add(batch);
    await host.saveBatch(batch);
    if (this.#activity.isStopped) return this.#remove(batch);
    try {
      batch.id = await this.#activity.request(draft.create, {outlastsStop: true});
    } catch (error) {
      this.#activity.rethrowIfOver(error);
      const {status = 0, kind} = readServiceError(error);
      // After any other failure, the provider may have created it all the same.
      if (status >= 400 && status < 500 && kind !== 'other') await this.#remove(batch);
      else this.#follow(batch);
      return this.#recover(error, items.length);
    }
    this.#failures = 0;
    if (batch.id !== undefined) {
      this.#knownIds.add(batch.id);
      await host.saveBatch(batch);
    }
    this.#follow(batch);
  }

  /** After a send has failed: waits until it is time for the next, or throws to stop the run. */
  async #recover(error: unknown, length: number): Promise<void> {
    const answer = readServiceError(error);
    const {kind, status, wait} = answer;
    if (status === 413 && length > 1) return this.#outbox.shrink(length);
    if (kind === 'account' || isRefused(answer)) throw error;
    if (kind === 'throttled') {
      if (this.#batches.size === 0) this.#outbox.shrink(length);
      return this.#activity.backOff(this.#countRefusal(), wait);
    }
    if (++this.#failures === MOST_FAILURES) throw error;
    if (this.#failures === FAILURES_TO_WARN)
      warn('BATCH_DELAYED', `Cannot send a batch to ${this.provider.name}, and will try again: ${reasonOf(error)}.`);
    await this.#activity.backOff(this.#failures, wait);
  }

  #countRefusal(): number {
    if (++this.#refusals === FAILURES_TO_WARN)
      warn('BATCH_DELAYED', `The queue at ${this.provider.name} is full. The run waits, and tries smaller batches.`);
    return this.#refusals;
  }

  #follow(batch: SavedBatch): void {
    const parts = {provider: this.provider, host: this.host, activity: this.#activity, knownIds: this.#knownIds};
    const onNews = (): void => {
      if (batch.id !== undefined) this.#knownIds.add(batch.id);
      if (this.#unchecked.delete(batch)) this.#wake();
    };
    this.#activity.start(async () => this.#end(batch, await new Follower(batch, parts, onNews).follow()));
  }

  async #end(batch: SavedBatch, {kind, errors, fatal}: End): Promise<void> {
    await this.#remove(batch, errors);
    if (fatal) {
      // Before the lines that came back can be sent again.
      this.host.stopRun(fatal);
      return this.stop();
    }
    if (kind === 'ran') {
      this.#refusals = 0;
      this.#outbox.grow();
    } else if (kind === 'full') {
      this.#outbox.room = Math.max(1, this.#batches.size);
      if (this.#batches.size === 0) {
        this.#outbox.shrink(batch.lines.length);
        this.#countRefusal();
        this.#mustRest = true;
      }
    }
    this.#wake();
  }

  /** The batch is over. Its lines that did not run go back to be sent, or else back to the budget. */
  async #remove(batch: SavedBatch, errors?: End['errors']): Promise<void> {
    await this.host.removeBatch(batch);
    this.#batches.delete(batch);
    for (const line of batch.lines) {
      this.#linesOut.delete(line.id);
      const {reply = noop, item}: Partial<Waiter> = this.#waiters.get(line.id) ?? {};
      const error = errors?.get(line);
      const kind = this.host.hasAnswer(line) ? 'answered' : 'unsent';
      if (kind === 'unsent' && !error && item) {
        this.#outbox.add(item);
        continue;
      }
      if (kind === 'unsent' && !error) this.host.refund(line);
      this.#waiters.delete(line.id);
      reply(error ? {kind: 'failed', error} : {kind});
    }
  }

  #warnIfChanged({id, key, nth}: Line): void {
    if ((this.#earlierLines.get(`${key} ${nth}`) ?? id) === id) return;
    this.#earlierLines.clear();
    warn(
      'REQUEST_CHANGED',
      'An entry was sent in an earlier batch with another request body or `version`, so it is being sent again. ' +
        'If you changed neither, make the body the same on every run, with no time or random value in it.',
    );
  }
}
