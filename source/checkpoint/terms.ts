import {digest} from '../values/canonical.js';
import type {Definitions} from './definitions.js';
import type {DefinitionRecord} from './records.js';

/** What to do with results that another definition made. */
export type OnChange = 'warn' | 'rerun' | 'ignore';

/** For `safeApply` by row. A row's fingerprint leaves out the order of its columns, but a list of cells depends on it. */
export type ColumnOrder = {
  /** Never 0. */
  readonly digest: number;
  /** Whether this run lays such lists over the columns. */
  readonly matters: boolean;
  isList(result: unknown): boolean;
};

/** What one run saves its results under, and so which saved ones it takes. */
export class Terms {
  readonly #changes = new Map<number, string[]>();

  constructor(
    private readonly definitions: Definitions,
    readonly definition?: DefinitionRecord,
    readonly onChange: OnChange = 'warn',
    private readonly columns?: ColumnOrder,
  ) {}

  get by(): number {
    return this.definition?.number ?? 0;
  }

  isStale(by: number): boolean {
    return by !== this.by && this.changesSince(by).length > 0;
  }

  changesSince(by: number): string[] {
    let changes = this.#changes.get(by);
    if (!changes) {
      changes = this.definition ? this.definitions.changesSince(by, this.definition) : [];
      this.#changes.set(by, changes);
    }
    return changes;
  }

  /** Part of each idempotency key, so that a service does not answer a rerun with another definition's reply. */
  get keySuffix(): string {
    const {isEdit, text, captures} = this.definition ?? {};
    return isEdit && this.onChange === 'rerun' ? ` by ${digest(text + JSON.stringify(captures))}` : '';
  }

  orderOf(result: unknown): number {
    return this.columns?.isList(result) ? this.columns.digest : 0;
  }

  fitsOrder(order: number): boolean {
    return order === 0 || !this.columns?.matters || order === this.columns.digest;
  }
}
