import {randomUUID} from '#platform';
import type {AsyncIterableX} from 'ix/asynciterable/asynciterablex';
import {aBoolean, aFunction, checkOptions, invalidOption} from '../base/check.js';
import {count} from '../base/describe.js';
import {warn} from '../base/warn.js';
import {batchStatusOf, forgetBatch} from '../checkpoint/batches.js';
import {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {forgetWhere} from '../checkpoint/forget.js';
import {whileWriting} from '../checkpoint/while-writing.js';
import {DONE, FAILED} from '../checkpoint/ledger.js';
import type {Backing} from '../checkpoint/log.js';
import type {FailureRecord, ResultRecord} from '../checkpoint/records.js';
import {rewrite} from '../checkpoint/rewrite.js';
import {readSlots, slotsInView, slotsWhere, statusOf, type Status} from '../checkpoint/view.js';
import {toSeries} from '../data/collect.js';
import {Entries} from '../data/pipeline.js';
import type {Series} from '../data/series.js';
import type {Entry} from '../data/source.js';
import type {Store} from '../journal/store.js';
import {backingFor, type CheckpointOptions} from './backing.js';
import {CHECKPOINT_BRAND} from './place.js';

/** An entry whose latest call failed. */
export type SavedFailure<Index = unknown> = {index: Index; cursor: number; error: unknown; attempts: number};

/** One job's finished results. They stay, after success too, until cleared. `Stored` is what a codec makes of them. */
export class Checkpoint<Result = unknown, Index = unknown, Stored = unknown> {
  /** @internal */
  readonly backing: Backing;

  /** A checkpoint in memory. Results are kept by reference. */
  constructor();
  /** A checkpoint in a file, which is created, with its folder, by the first run. */
  constructor(path: string | URL, options?: CheckpointOptions<Result, Stored>);
  /** A checkpoint in any other store. */
  constructor(store: Store, options?: Omit<CheckpointOptions<Result, Stored>, 'sync'>);
  constructor(place?: unknown, options?: CheckpointOptions<Result, Stored>) {
    this.backing = backingFor(place, options as CheckpointOptions | undefined);
    Object.defineProperty(this, CHECKPOINT_BRAND, {value: true});
  }

  /** How far the job has come. Like every reader, it works while the job runs. */
  async status(): Promise<Status> {
    return this.#read(async (checkpoint) => ({...statusOf(checkpoint.ledger), ...(await batchStatusOf(checkpoint))}));
  }

  /** The finished entries in source order, for the input as the latest run saw it. */
  async results(): Promise<Series<Result, Index>> {
    return toSeries(this.entries());
  }

  /** The same as `results`, as a stream of pairs. */
  entries(): AsyncIterableX<Entry<Index, Result>> {
    return new Entries({origin: {[Symbol.asyncIterator]: () => this.#entries()}, pairs: true});
  }

  /** The entries that are still failed, in source order. */
  async failures(): Promise<Array<SavedFailure<Index>>> {
    return this.#read(async (checkpoint) => {
      const failures: Array<SavedFailure<Index>> = [];
      for await (const group of readSlots<FailureRecord>(checkpoint, slotsInView(checkpoint.ledger, FAILED))) {
        for (const {record} of group) {
          failures.push({
            index: record.index as Index,
            cursor: record.cursor,
            error: record.error,
            attempts: record.attempts,
          });
        }
      }
      return failures;
    });
  }

  /**
   * Drops those of `results()` for which `predicate` holds, so that they alone run again. Gives the count. With `all`,
   * it also looks at saved results that are out of view, whose index is `undefined`.
   */
  async forget<All extends boolean = false>(
    predicate: (result: Result, index: true extends All ? Index | undefined : Index) => unknown,
    options?: {all?: All | undefined},
  ): Promise<number> {
    aFunction(predicate, 'predicate');
    checkOptions(options, {all: aBoolean});
    return this.#write(async (checkpoint) => {
      const {ledger} = checkpoint;
      const hidden = [...slotsWhere(ledger, DONE, (slot) => !ledger.isShown(slot))];
      function* slots(): Generator<number> {
        yield* slotsInView(ledger, DONE);
        if (options?.all) yield* hidden;
      }
      const forgotten = await forgetWhere<ResultRecord>(checkpoint, slots(), (record, isShown) =>
        predicate(shownResult(checkpoint, record) as Result, (isShown ? record.index : undefined) as never),
      );
      if (!options?.all && hidden.length > 0) {
        warn(
          'RESULTS_OUT_OF_VIEW',
          `forget() did not look at ${count(hidden.length, 'saved result')} that the latest run did not show, ` +
            'and a later run may reuse them. Pass {all: true} to reach those too.',
        );
      }
      return forgotten;
    });
  }

  /**
   * Drops those of `failures()` for which `predicate` holds, so that those entries get new idempotency keys. With no
   * predicate it drops every failure, also those out of view. Gives the count.
   */
  async forgetFailures(predicate?: (error: unknown, index: Index) => unknown): Promise<number> {
    if (predicate !== undefined) aFunction(predicate, 'predicate');
    return this.#write((checkpoint) =>
      forgetWhere<FailureRecord>(
        checkpoint,
        (predicate ? slotsInView : slotsWhere)(checkpoint.ledger, FAILED),
        ({error, index}) => !predicate || predicate(error, index as Index),
      ),
    );
  }

  /** Gives up one of `status().batches`, so that its entries are paid for again. It cancels nothing. False if there is none. */
  async forgetBatch(id: string): Promise<boolean> {
    if (typeof id !== 'string') throw invalidOption('id', 'the id of one of status().batches', id);
    return this.#write((checkpoint) => forgetBatch(checkpoint, id));
  }

  /** Drops superseded records, and keeps every result that some run could still reuse. */
  async compact(): Promise<void> {
    return this.#write(rewrite);
  }

  /** Drops everything, `spent` included. */
  async clear(): Promise<void> {
    return this.#write((checkpoint) => checkpoint.log.replace([], randomUUID()));
  }

  async *#entries(): AsyncGenerator<Entry> {
    const checkpoint = await OpenCheckpoint.read(this.backing);
    try {
      for await (const group of readSlots<ResultRecord>(checkpoint, slotsInView(checkpoint.ledger, DONE))) {
        for (const {record} of group) yield [record.index, shownResult(checkpoint, record)];
      }
    } finally {
      await checkpoint.log.close();
    }
  }

  async #read<Answer>(ask: (checkpoint: OpenCheckpoint) => Promise<Answer>): Promise<Answer> {
    const checkpoint = await OpenCheckpoint.read(this.backing);
    return ask(checkpoint).finally(() => checkpoint.log.close());
  }

  async #write<Answer>(change: (checkpoint: OpenCheckpoint) => Promise<Answer>): Promise<Answer> {
    // There is nothing to change, and no reason to leave a file behind.
    if (this.backing.isAbsent?.()) return this.#read(change);
    return whileWriting(this.backing, change);
  }
}

/** A reader without the codec, such as the command line, is shown what was stored. */
function shownResult(checkpoint: OpenCheckpoint, record: ResultRecord): unknown {
  return checkpoint.hasCodec ? checkpoint.resultOf(record) : record.result;
}
