import {existsSync, statSync} from 'node:fs';
import {readSaved} from '../engine/saved.js';
import type {Task} from '../engine/task.js';
import type {Row} from '../files/options.js';
import {readGroups} from '../files/read.js';
import {say, UsageError} from './console.js';
import {openToRead, type Job} from './job.js';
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

  get addedColumns(): string[] {
    return this.hasStatus ? [this.names.status, this.names.error] : [this.names.error];
  }

  /** An added column must avoid every result's fields. Unless a run has seen them all, that takes a first pass. */
  async open(seen?: Set<string>): Promise<AsyncGenerator<Row>> {
    const {input, flags} = this.job;
    const fieldNames = seen ?? (await this.#findFields());
    const taken = new Set([...input.columns, ...fieldNames, flags.into ?? ''].map((name) => name.toLowerCase()));
    for (const name of ['status', 'error'] as const)
      for (let number = 2; taken.has(this.names[name]); number++) this.names[name] = `${name}_${number}`;
    return this.#rows(fieldNames);
  }

  async #findFields(): Promise<Set<string>> {
    const fieldNames = new Set<string>();
    let hasSaved = false;
    for await (const tasks of this.#read(false)) {
      hasSaved ||= tasks.some(({outcome}) => outcome === 'reused' || outcome === 'failed');
      for (const task of tasks) for (const name in this.#fieldsOf(task)) fieldNames.add(name);
    }
    if (this.hasStatus && !hasSaved && this.job.input.total > 0) await this.#sayNothingSaved();
    return fieldNames;
  }

  async *#rows(fieldNames: Set<string>): AsyncGenerator<Row> {
    const {input} = this.job;
    // So that the added columns come last even if the first row has no result.
    const blank = Object.fromEntries(
      [...fieldNames].filter((name) => !input.columns.includes(name)).map((name) => [name, null]),
    );
    for await (const tasks of this.#read(true)) {
      for (const task of tasks) {
        const fields = this.#fieldsOf(task);
        // A running job may have saved it since the first pass, with a field that has no column.
        const isLate = Object.keys(fields).some((name) => !fieldNames.has(name));
        const status = isLate ? 'pending' : this.#statusOf(task);
        const added = {
          ...(this.hasStatus && {[this.names.status]: status}),
          [this.names.error]: this.#errorOf(task, status),
        };
        this.counts[status]++;
        yield join(input.take(task.cursor), {...blank, ...(!isLate && fields), ...added}, input.columns);
      }
    }
  }

  async *#read(keepsRows: boolean): AsyncGenerator<Task[]> {
    const {input, settings, place} = this.job;
    // To show what is saved, a stale result must be found even where a run would pass it over.
    const onChange = this.hasStatus ? 'warn' : settings.onChange;
    const checkpoint = await openToRead(place.checkpoint.backing, settings.fn, onChange);
    try {
      for await (const tasks of readSaved(input.pairs(keepsRows), checkpoint, settings)) {
        settings.stopSignal?.throwIfAborted();
        yield tasks;
      }
    } finally {
      await checkpoint.log.close();
    }
  }

  /** The cause is often a wrong checkpoint or a missing flag, and that must not cost a finished output. */
  async #sayNothingSaved(): Promise<void> {
    const {flags, place} = this.job;
    const nothing = `Nothing is saved for these rows in ${place.checkpoint.backing.name}.`;
    const advice = 'If the job has run, pass the same --checkpoint, --column or --select as it had.';
    if (flags.output === undefined || !existsSync(flags.output) || (await hasNoResults(flags.output)))
      return say(`${nothing} ${advice}`);
    throw new UsageError(
      `${nothing} So ${flags.output} was left as it is.`,
      `${advice} Or choose another path for -o.`,
    );
  }

  /** Without a status column, only an error tells a row with no result from a success. */
  #errorOf({result}: Task, status: Status): string {
    if (status === 'failed') return reasonOf(result).trim() || 'It failed with no message.';
    return status === 'pending' && !this.hasStatus ? 'No result is saved for this row.' : '';
  }

  #fieldsOf({outcome, result}: Task): Row {
    return outcome === 'failed' || outcome === 'pending' ? {} : fieldsOf(result, this.job.flags.into);
  }

  #statusOf({outcome, staleBy}: Task): Status {
    if (outcome === 'failed' || outcome === 'pending') return outcome;
    return staleBy && this.job.settings.onChange !== 'ignore' ? 'stale' : 'done';
  }
}

/** Whether a file is empty, or an earlier table in which every row was pending. */
async function hasNoResults(path: string): Promise<boolean> {
  const isPending = (row: Row): boolean =>
    Object.entries(row).some(([name, cell]) => /^status(_\d+)?$/.test(name) && cell === 'pending');
  try {
    for await (const {rows} of readGroups(path, {})) if (!rows.every(isPending)) return false;
    return true;
  } catch {
    return statSync(path).size === 0;
  }
}
