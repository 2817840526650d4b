import {readSaved} from '../engine/saved.js';
import type {Task} from '../engine/task.js';
import type {Row} from '../files/options.js';
import {openToPreview} from '../jobs/named.js';
import type {Job} from './job.js';
import {reasonOf} from './reason.js';
import {fieldsOf, join} from './rows.js';

export type Status = 'done' | 'stale' | 'failed' | 'pending';

/** Every input row with what is saved for it, for `--saved-only` and `--on-error keep`. */
export class Table {
  readonly counts: Record<Status, number> = {done: 0, stale: 0, failed: 0, pending: 0};
  /** The names of the added columns, which give way to the user's own. */
  readonly names = {status: 'status', error: 'error'};

  constructor(
    private readonly job: Job,
    private readonly hasStatus: boolean,
  ) {}

  async *rows(): AsyncGenerator<Row> {
    const {input, flags} = this.job;
    // A first pass, since the last result may have a field whose name an added column must avoid.
    const fieldNames = new Set<string>();
    for await (const tasks of this.#read(false))
      for (const task of tasks) for (const name in this.#fieldsOf(task)) fieldNames.add(name);
    const taken = new Set([...input.columns, ...fieldNames, flags.into ?? ''].map((name) => name.toLowerCase()));
    for (const name of ['status', 'error'] as const)
      for (let number = 2; taken.has(this.names[name]); number++) this.names[name] = `${name}_${number}`;
    // So that the added columns come last even if the first row has no result.
    const blank = Object.fromEntries(
      [...fieldNames].filter((name) => !input.columns.includes(name)).map((name) => [name, null]),
    );
    for await (const tasks of this.#read(true)) {
      for (const task of tasks) {
        const status = this.#statusOf(task);
        const added = {
          ...(this.hasStatus && {[this.names.status]: status}),
          [this.names.error]: status === 'failed' ? reasonOf(task.result) : '',
        };
        this.counts[status]++;
        yield join(input.take(task.cursor), {...blank, ...this.#fieldsOf(task), ...added}, input.columns);
      }
    }
  }

  async *#read(keepsRows: boolean): AsyncGenerator<Task[]> {
    const {input, settings, place} = this.job;
    // To show what is saved, a stale result must be found even where a run would pass it over.
    const onChange = this.hasStatus ? 'warn' : settings.onChange;
    const checkpoint = await openToPreview(place.checkpoint.backing, settings.fn, onChange);
    try {
      for await (const tasks of readSaved(input.pairs(keepsRows), checkpoint, settings)) {
        settings.stopSignal?.throwIfAborted();
        yield tasks;
      }
    } finally {
      await checkpoint.log.close();
    }
  }

  #fieldsOf({outcome, result}: Task): Row {
    return outcome === 'failed' || outcome === 'pending' ? {} : fieldsOf(result, this.job.flags.into);
  }

  #statusOf({outcome, staleBy}: Task): Status {
    if (outcome === 'failed' || outcome === 'pending') return outcome;
    return staleBy && this.job.settings.onChange !== 'ignore' ? 'stale' : 'done';
  }
}
