// Services with a limit that they do not tell, for the tests and the benchmark of `concurrency: 'auto'`.

/**
 * @typedef {object} Shape
 * @property {'cap' | 'bucket' | 'window'} kind
 * @property {number} limit Calls in flight, calls a second, or calls a window.
 * @property {number} [burst] The size of a bucket.
 * @property {number} [interval] The length of a window, in ms.
 * @property {number} [change] What the limit is multiplied by, once half of the entries are accepted.
 * @property {keyof typeof LATENCIES} answers
 * @property {number} entries
 */

/** Each gives ms, from a draw between 0 and 1 and the share of the job that is done. */
const LATENCIES = {
  '5 ms': () => 5,
  '100 to 300 ms': (/** @type {number} */ draw) => 100 + 200 * draw,
  '5 s': () => 5000,
  '5 ms to 5 s': (/** @type {number} */ draw) => 5 * 1000 ** draw,
  '50 ms, then 2 s': (/** @type {number} */ _, /** @type {number} */ done) => (done < 0.5 ? 50 : 2000),
};

export class Service {
  accepted = 0;
  refused = 0;
  running = 0;
  mostRunning = 0;
  #seed = 1;
  #used = 0;
  /** @type {number | undefined} */
  #since;

  /** @param {Shape} shape */
  constructor(shape) {
    this.shape = shape;
  }

  get limit() {
    const {limit, change = 1, entries} = this.shape;
    return this.accepted < entries / 2 ? limit : limit * change;
  }

  /** The ms that the answer takes, after which `running` is the caller's to lower. A refusal gives `undefined`. */
  admit(/** @type {number} */ now) {
    if (this.#fits(now)) return this.accept();
    this.refused++;
    return undefined;
  }

  accept() {
    this.mostRunning = Math.max(this.mostRunning, ++this.running);
    this.#seed = (Math.imul(this.#seed, 1_664_525) + 1_013_904_223) >>> 0;
    return LATENCIES[this.shape.answers](this.#seed / 2 ** 32, this.accepted++ / this.shape.entries);
  }

  #fits(/** @type {number} */ now) {
    const {kind, burst = 1, interval = 1000} = this.shape;
    if (kind === 'cap') return this.running < this.limit;
    const elapsed = now - (this.#since ??= now);
    if (kind === 'bucket') [this.#used, this.#since] = [Math.max(0, this.#used - (elapsed * this.limit) / 1000), now];
    else if (elapsed >= interval) [this.#used, this.#since] = [0, now - (elapsed % interval)];
    if (this.#used + 1 > (kind === 'bucket' ? burst : this.limit)) return false;
    this.#used++;
    return true;
  }
}

/** The ms that the job takes a client that knows the limit: one that keeps a cap full, or sends evenly at the rate. */
export function timeAtLimit(/** @type {Shape} */ shape) {
  const service = new Service(shape);
  /** @type {number[]} */
  const ends = [];
  for (let now = 0; service.accepted < shape.entries;) {
    if (shape.kind === 'cap') now = Math.max(now, ends.at(-service.limit) ?? 0);
    const end = now + service.accept();
    ends.splice(ends.findLastIndex((other) => other <= end) + 1, 0, end);
    if (shape.kind !== 'cap') now += (shape.interval ?? 1000) / service.limit;
  }
  return Math.max(...ends);
}

export function nameOf(/** @type {Shape} */ {kind, limit, burst, interval, change}) {
  const name = {
    cap: `${limit} in flight`,
    bucket: `bucket of ${burst}, ${limit} a second`,
    window: `window of ${limit} a ${interval === 60_000 ? 'minute' : 'second'}`,
  }[kind];
  return change ? `${name}, ${change < 1 ? 'halved' : 'doubled'} midway` : name;
}
