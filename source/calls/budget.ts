import {BudgetError} from '../base/errors.js';
import {add, exceeds} from './estimate.js';

/** What one job has spent, against its budget. */
export class Spending {
  /** `save` resolves once the figure would outlive a crash. */
  constructor(
    private readonly limit: number,
    private spent: number,
    private readonly save: (spent: number) => Promise<void>,
  ) {}

  /** The error that stops the run, if this cost does not fit. */
  refusalOf(cost: number): BudgetError | undefined {
    return exceeds(add(this.spent, cost), this.limit) ? new BudgetError(this.limit, this.spent, cost) : undefined;
  }

  /** A negative amount gives a charge back. */
  charge(amount: number): Promise<void> {
    return this.save((this.spent = Math.max(0, add(this.spent, amount))));
  }
}
