import {backgroundTimer, keepAlive} from '#platform';

export const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * An idle run must keep no process alive, and a run that is awaited must. So the timers of calls are all
 * unreferenced, and this holds the process open while one is set and somebody wants the run's results.
 */
export class Waits {
  #count = 0;
  #isWanted = false;
  readonly #cancels = new Set<() => void>();
  #letExit: (() => void) | undefined;

  set isWanted(isWanted: boolean) {
    this.#isWanted = isWanted;
    if (this.#count > 0) this.#update();
  }

  /** Runs `action` in `ms`. Gives the function that cancels it. */
  after(ms: number, action: () => void): () => void {
    const end = this.begin();
    const cancel = (): void => {
      clearTimeout(timer);
      this.#cancels.delete(cancel);
      end();
    };
    const timer = backgroundTimer(
      () => {
        cancel();
        action();
      },
      Math.min(Math.ceil(ms), LONGEST_TIMER),
    );
    this.#cancels.add(cancel);
    return cancel;
  }

  /** The run is over. */
  close(): void {
    for (const cancel of this.#cancels) cancel();
    this.isWanted = false;
  }

  /** For a timer that is set elsewhere. Gives the function that ends the wait, which can be called twice. */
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
      this.#letExit ??= keepAlive();
    } else if (this.#letExit) {
      this.#letExit();
      this.#letExit = undefined;
    }
  }
}
