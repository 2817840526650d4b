import {noop} from './is.js';

/** Bounds waits, from the moment it is started. Until then they are unbounded. */
export class Deadline {
  #timer: ReturnType<typeof setTimeout> | undefined;
  #pass = noop;
  readonly #passed = new Promise<false>((resolve) => (this.#pass = () => resolve(false)));

  start(ms: number, onPassed = noop): void {
    this.#timer ??= setTimeout(() => {
      onPassed();
      this.#pass();
    }, ms);
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }

  /** Waits for a promise to settle, either way. False if the deadline came first. */
  outlast(promise: Promise<unknown>): Promise<boolean> {
    const settled = (): true => true;
    return Promise.race([promise.then(settled, settled), this.#passed]);
  }
}
