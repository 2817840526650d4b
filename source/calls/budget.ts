import {BudgetError} from '../base/errors.js';
import {add, exceeds} from './tariff.js';

/** Where what was spent is kept. */
export interface Account {
  /** Resolves once the figure would outlive a crash. A failure to save ends the run, which calls the attempt off. */
  saveSpent(spent: number): Promise<void>;
  /** Stops the run gently. */
  onExhausted(error: BudgetError): void;
}

/** Charges attempts against the budget. */
export class Purse {
  constructor(
    private readonly limit: number,
    private spent: number,
    private readonly account: Account,
  ) {}

  canAfford(cost: number): boolean {
    return !exceeds(add(this.spent, cost), this.limit);
  }

  charge(cost: number): void {
    this.spent = add(this.spent, cost);
  }

  /** For an attempt that was charged and never started. */
  refund(cost: number): void {
    this.spent = Math.max(0, add(this.spent, -cost));
    void this.save();
  }

  save(): Promise<void> {
    return this.account.saveSpent(this.spent);
  }

  refuse(cost: number): void {
    this.account.onExhausted(new BudgetError(this.limit, this.spent, cost));
  }
}
