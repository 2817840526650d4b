import {readServiceError} from '../base/service-error.js';
import {warn} from '../base/warn.js';
import {nameOfBatch, type Host, type Line, type SavedBatch} from '../calls/batch-api.js';
import type {Activity} from './activity.js';
import {download, ShortDownload} from './download.js';
import {isRefused, lost, reasonOf, unconfirmed} from './errors.js';
import type {Provider} from './provider.js';

const FAILURES_TO_WARN = 3;
const MOST_FAILURES = 20;
/** A create that got no answer may still be on its way. It gets the shorter of two waits to show up, unless it is old. */
const SHOW_UP = {polls: 20, ms: 120_000, oldMs: 3_600_000};

/** How a batch ended. A line with no saved answer and no error did not run. */
export type End = {
  readonly kind: 'ran' | 'full' | 'refused' | 'absent';
  readonly errors?: ReadonlyMap<Line, Error>;
  /** It must stop the run. */
  readonly fatal?: Error | undefined;
};

export type FollowParts = {
  readonly provider: Provider;
  readonly host: Host;
  readonly activity: Activity;
  /** The ids of this job's batches. */
  readonly knownIds: ReadonlySet<string>;
};

/** Follows one batch from its intent to its end. What it throws stops the run, and the batch stays saved. */
export class Follower {
  constructor(
    private readonly batch: SavedBatch,
    private readonly parts: FollowParts,
    /** Called each time the provider has told something of the batch. */
    private readonly onNews: () => void,
  ) {}

  async follow(): Promise<End> {
    const {batch} = this;
    const {provider, host, activity} = this.parts;
    if (batch.id === undefined && !(await this.#confirm())) return {kind: 'absent'};
    for (; ; await activity.sleep(activity.pollInterval)) {
      const end = await this.#ask(async (signal): Promise<End | 'gone' | undefined> => {
        const state = await provider.check(batch.id!, signal);
        if (state.kind === 'gone') return 'gone';
        this.onNews();
        if (state.kind === 'running') return undefined;
        if (state.kind === 'full') return state;
        if (state.kind === 'ended') return {kind: 'ran', errors: await download(batch, state, host, signal)};
        const errors = new Map<Line, Error>();
        for (const [place, error] of state.faults) if (batch.lines[place]) errors.set(batch.lines[place], error);
        return {kind: 'refused', errors, fatal: errors.size === 0 ? state.error : undefined};
      });
      if (end === 'gone') throw lost(batch, `${provider.name} no longer keeps them`);
      if (end) return end;
    }
  }

  /** Finds and saves the id of a batch whose create got no answer. False if it was never created. */
  async #confirm(): Promise<boolean> {
    const {batch} = this;
    const {provider, host, activity, knownIds} = this.parts;
    const others = new Set<string>();
    const isOld = Date.now() - batch.sentAt > SHOW_UP.oldMs;
    const patience = isOld ? 0 : Math.min(SHOW_UP.polls * activity.pollInterval, SHOW_UP.ms);
    for (let waited = 0, hasWarned = false; ; waited += activity.pollInterval) {
      for (const id of knownIds) others.add(id);
      const finding = await this.#ask((signal) => provider.find(batch, others, signal));
      if (finding.kind === 'unknowable') throw unconfirmed(batch, finding.why);
      if (finding.kind === 'found') {
        batch.id = finding.id;
        await host.saveBatch(batch);
        return true;
      }
      this.onNews();
      if (finding.kind === 'absent' && waited >= patience) return false;
      if (finding.kind === 'later' && !hasWarned) {
        hasWarned = true;
        warn(
          'BATCH_UNCONFIRMED',
          `The id of the batch ${nameOfBatch(batch)} was never saved, and ${provider.name} is running one of its size. ` +
            'Its entries wait until that one ends, and are sent again only if it turns out to be another.',
        );
      }
      await activity.sleep(activity.pollInterval);
    }
  }

  /** Asks until there is an answer, since looking costs nothing. */
  async #ask<Value>(send: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
    const {batch} = this;
    const {provider, activity} = this.parts;
    for (let failures = 1; ; failures++) {
      try {
        return await activity.request(send);
      } catch (error) {
        activity.rethrowIfOver(error);
        const answer = readServiceError(error);
        const {kind, status, wait} = answer;
        if (kind === 'account') throw error;
        if (isRefused(answer) && batch.id === undefined) throw unconfirmed(batch, reasonOf(error));
        if (status === 404)
          throw lost(batch, `${provider.name} does not know it. It is too old, or the key is another project's`, error);
        if (isRefused(answer)) throw lost(batch, reasonOf(error), error);
        if (failures === MOST_FAILURES) throw error instanceof ShortDownload ? lost(batch, error.message) : error;
        if (failures === FAILURES_TO_WARN)
          warn('BATCH_DELAYED', `Cannot read the batch ${nameOfBatch(batch)}, and will try again: ${reasonOf(error)}.`);
        await activity.backOff(failures, wait);
      }
    }
  }
}
