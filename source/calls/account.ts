import {invalidOption} from '../base/check.js';
import {isPlainObject} from '../base/is.js';
import type {Call} from './call.js';
import {add} from './estimate.js';
import type {Share, Window} from './window.js';

/** A window this long is saved, so that a restart does not reset a daily allowance. */
const SHORTEST_SAVED_WINDOW_MS = 3_600_000;
/** A saved window is kept in this many parts, each counted from its end. */
const PARTS = 1000;

/** All that was charged under one name. `largest` is the most that one attempt used for one entry. */
export type Tally = {readonly total: number; readonly entries: number; readonly largest: number};

/** A job's running figures. A later record replaces an earlier one. */
export type AccountRecord =
  | {readonly kind: 'spent'; readonly spent: number}
  | {readonly kind: 'usage'; readonly usage: ReadonlyMap<string, Tally>}
  /** This much of the named window is used, until a time in ms since 1970. */
  | {readonly kind: 'window'; readonly name: string; readonly until: number; readonly used: number};

export type Figures = {
  readonly spent: number;
  readonly usage: ReadonlyMap<string, Tally>;
  /** By name, and then by `until`. */
  readonly windows: ReadonlyMap<string, ReadonlyMap<number, number>>;
};

/** Where they are kept. `id` is absent where that is only memory. */
export type Keeper = {readonly id: string | undefined; stage(record: AccountRecord): void; flush(): Promise<void>};

export function totalsOf(usage: ReadonlyMap<string, Tally>): {usage?: Record<string, number>} {
  return usage.size === 0 ? {} : {usage: Object.fromEntries([...usage].map(([name, {total}]) => [name, total]))};
}

/** What this many entries would use, by the mean so far. */
export function priceOf(entries: number, tally: Tally | undefined): number {
  return tally ? Number(((entries * tally.total) / tally.entries).toPrecision(12)) : 0;
}

/** What one job has spent and used. */
export class Account {
  spent: number;
  readonly usage: Map<string, Tally>;
  readonly #windows: Map<string, Map<number, number>>;
  readonly #restored = new WeakSet<Window>();

  constructor(
    figures: Figures,
    readonly keeper: Keeper,
  ) {
    this.spent = figures.spent;
    this.usage = new Map(figures.usage);
    this.#windows = new Map([...figures.windows].map(([name, parts]) => [name, new Map(parts)]));
  }

  /** A negative amount gives some back. */
  spend(amount: number): void {
    this.spent = Math.max(0, add(this.spent, amount));
    this.keeper.stage({kind: 'spent', spent: this.spent});
  }

  /** `context.charge`. It throws for a bad amount, once the good ones are counted. */
  charge(call: Call, attempt: number, amounts: unknown): void {
    if (!isPlainObject(amounts))
      throw invalidOption('context.charge', 'given an object such as {tokens: 150}', amounts);
    const isGood = ([, amount]: [string, unknown]): boolean => Number.isFinite(amount) && (amount as number) >= 0;
    // A client may leave a figure out, as for a cached answer.
    const given = Object.entries(amounts).filter(([, amount]) => amount !== undefined);
    const attempts = (call.used ??= []);
    const used = (attempts[attempt] ??= new Map());
    const {length} = call.members;
    for (const [name, amount] of given.filter(isGood) as Array<[string, number]>) {
      const {total, entries, largest} = this.usage.get(name) ?? {total: 0, entries: 0, largest: 0};
      const isFirst = !attempts.some((other) => other.has(name));
      used.set(name, add(used.get(name) ?? 0, amount));
      this.usage.set(name, {
        total: add(total, amount),
        entries: entries + (isFirst ? length : 0),
        largest: Math.max(largest, used.get(name)! / length),
      });
    }
    this.keeper.stage({kind: 'usage', usage: this.usage});
    call.permits?.[attempt]?.onCharge(used);
    const bad = given.find((entry) => !isGood(entry));
    if (bad) throw invalidOption(`context.charge({${bad[0]}})`, 'a finite number from 0 up', bad[1]);
  }

  keepsWindow(interval: number): boolean {
    return this.keeper.id !== undefined && interval >= SHORTEST_SAVED_WINDOW_MS;
  }

  /** Brings in what earlier runs used of a window, the first time that this run meets it. */
  restore(name: string, window: Window): void {
    if (this.#restored.has(window)) return;
    this.#restored.add(window);
    const owner = this.keeper.id!;
    const shift = performance.now() - Date.now() - window.interval;
    const shareOf = ([until, weight]: [number, number]): Share => ({at: until + shift, weight, owner});
    window.restore(owner, [...(this.#windows.get(name) ?? [])].map(shareOf));
  }

  /** Gives the function that adds to the present part of a saved window. */
  partOf(name: string, interval: number): (amount: number) => void {
    const length = interval / PARTS;
    const until = Math.ceil(Math.ceil(Date.now() / length) * length + interval);
    const parts = this.#windows.get(name) ?? new Map<number, number>();
    this.#windows.set(name, parts);
    return (amount) => {
      parts.set(until, Math.max(0, add(parts.get(until) ?? 0, amount)));
      this.keeper.stage({kind: 'window', name, until, used: parts.get(until)!});
    };
  }
}
