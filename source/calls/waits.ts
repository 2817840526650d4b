import {clearInterval, setInterval} from 'node:timers';
import {noop} from '../base/is.js';

export const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * An idle run must keep no process alive, and a run that is awaited must. So the timers of calls are all
 * unreferenced, and this holds the process open while one is set and somebody wants the run's results.
 */
export class Waits {
  #count = 0;
  #isWanted = false;
  #anchor: NodeJS.Timeout | undefined;

  set isWanted(isWanted: boolean) {
    this.#isWanted = isWanted;
    if (this.#count > 0) this.#update();
  }

  /** Gives the function that ends the wait, which can be called twice. */
  begin(): () => void {
    let isOver = false;
    this.#count++;
    this.#update();
    return () => {
      if (isOver) return;
      isOver = true;
      this.#count--;
      this.#update();
    };
  }

  #update(): void {
    if (this.#count > 0 && this.#isWanted) {
      this.#anchor ??= setInterval(noop, LONGEST_TIMER);
    } else if (this.#anchor) {
      clearInterval(this.#anchor);
      this.#anchor = undefined;
    }
  }
}
