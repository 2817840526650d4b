// Real time, so that a user's fake clock cannot stall a run that has no timer in it.
import {realTime} from '#platform';

const SLICE_MS = 10;
const LONGEST_STRIDE = 16;

// Shared by all runs: many short ones in a row starve the event loop just as one long one does.
let sliceStart: number | undefined;

function endSlice(): void {
  sliceStart = undefined;
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => realTime.onNextTurn(resolve));
}

/** Tells a busy loop when to give the event loop a turn. It reads the clock less often while steps are quick. */
export class Pacer {
  #stride = 1;
  #countdown = 1;
  #lastLook = 0;

  isTurnDue(): boolean {
    return --this.#countdown <= 0 && this.#look();
  }

  /** The steps may now be much slower. */
  lookSoon(): void {
    this.#stride = this.#countdown = 1;
  }

  #look(): boolean {
    const now = realTime.now();
    this.#stride = now - this.#lastLook < 1 ? Math.min(this.#stride * 2, LONGEST_STRIDE) : 1;
    this.#countdown = this.#stride;
    this.#lastLook = now;
    if (sliceStart === undefined) {
      sliceStart = now;
      realTime.onNextTurn(endSlice);
    }
    return now - sliceStart > SLICE_MS;
  }
}
