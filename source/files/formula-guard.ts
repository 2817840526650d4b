import {disarm} from './cells.js';

type Guard = (text: string) => string;

const asItIs: Guard = (text) => text;

/** Which columns of one file are kept from running as formulas, and how many cells that has changed. */
export class FormulaGuard {
  /** Only those that turning it off would leave alone. */
  changed = 0;
  #exceptions: readonly string[] | undefined;

  /** `alwaysGuarded` is not asked before the first row, since the names may be chosen as late as that. */
  constructor(
    private readonly isOn: boolean,
    private readonly alwaysGuarded: () => readonly string[],
  ) {}

  for(column: string): Guard {
    if ((this.#exceptions ??= this.alwaysGuarded()).includes(column)) return disarm;
    return this.isOn ? this.#counting : asItIs;
  }

  readonly #counting: Guard = (text) => {
    const safe = disarm(text);
    if (safe !== text) this.changed++;
    return safe;
  };
}
