import {eraseBar, EXIT, say, stopWaitingForReader} from './console.js';
import {onNpxEnd} from './npx.js';
import {reasonOf, whereThrown} from './reason.js';

/** npx passes on a Ctrl-C that the terminal has already sent, so signals this close together are one. */
const SAME_SIGNAL_MS = 250;

/** The first signal stops gently, the second aborts, and the third ends the process there and then. */
export class Interrupts {
  readonly #stop = new AbortController();
  readonly #abort = new AbortController();
  /** Set once there has been a signal. */
  exitCode: number | undefined;
  #lastAt = -Infinity;

  constructor() {
    for (const name of ['SIGINT', 'SIGTERM'] as const) process.on(name, () => this.#onSignal(EXIT[name]));
    // A closing terminal can send it twice, and nobody is there to ask for haste.
    process.on('SIGHUP', () => this.stopSignal.aborted || this.#onSignal(EXIT.SIGHUP));
    onNpxEnd(() => this.stopSignal.aborted || this.#onSignal(EXIT.SIGTERM));
    // Left to Node, each of these would end the process with no word on what is saved.
    process.on('uncaughtException', (error) => {
      const isHandledByModule = process.listenerCount('uncaughtException') > 1;
      if (!isHandledByModule) this.#abortWith(`Uncaught error${whereThrown(error)}: ${reasonOf(error)}`);
    });
    process.once('beforeExit', () =>
      this.#abortWith('A call can never finish: its promise is pending, and nothing is left that could settle it.'),
    );
  }

  get stopSignal(): AbortSignal {
    return this.#stop.signal;
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  isCauseOf(error: unknown): boolean {
    return this.exitCode !== undefined && (error === this.stopSignal.reason || error === this.signal.reason);
  }

  #abortWith(message: string): void {
    if (this.signal.aborted) return;
    this.#abort.abort(new Error(message));
    this.#stop.abort(this.signal.reason);
  }

  #onSignal(exitCode: number): void {
    if (performance.now() - this.#lastAt < SAME_SIGNAL_MS) return;
    this.#lastAt = performance.now();
    this.exitCode ??= exitCode;
    if (this.signal.aborted) process.exit(this.exitCode);
    eraseBar();
    if (this.stopSignal.aborted) {
      say('Aborting the running calls.');
      this.#abort.abort();
      stopWaitingForReader();
    } else {
      say('Finishing the running calls. Press Ctrl-C again to abort them.');
      this.#stop.abort();
    }
  }
}
