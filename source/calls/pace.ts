/** How an attempt ended, as far as the service's limits go. `'unsent'` is one that was let in and never started. */
export type Answer = 'accepted' | 'throttled' | 'failed' | 'unsent';

/** The attempts sent between two refusals. Only its first refusal is news: the rest left before that was known. */
type Round = {peak: number};

export type Ticket = {
  readonly at: number;
  readonly round: Round;
  /** The attempts in flight, counting this one. */
  readonly level: number;
  /** The highest level before it in its round, which is 0 for the first. */
  readonly peak: number;
};

const FIRST_SLOTS = 4;
const MOST_SLOTS = 256;
/** The most slots that one success adds. */
const SLOT_STEP = 1.5;
/** Above this, slots grow ever more slowly, since all that are in flight may be refused at once. */
const MANY_SLOTS = 48;
/** About how many successes it takes to be refused again. It sets the share of refusals, whatever the scale. */
const SPAN = 48;
/** A refusal widens the gap by this much. */
const CUT = 1.15;
/** The share of the gap that the first span of successes takes back, and the most that one success does. */
const REGAIN = 0.05;
/** Refusals of less than this share cannot be due to the pace, if they go on at a gap `NOISE_PROOF` times as wide. */
const NOISE_SHARE = 0.4;
const NOISE_PROOF = 4;
/** The narrower gap must have let this many through in a row. */
const NOISE_RUN = 8;
/** So that a cap which has given way to a rate is soon voted out. */
const MOST_VOTES = 6;
const LONGEST_GAP_MS = 60_000;
const SHORTEST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 10_000;
const PAUSE_GROWTH = 3;
/** Timers fire late, so starts may catch up by this much. */
const SLACK_MS = 2;

/**
 * For `concurrency: 'auto'`: finds the pace that a service allows. Times are `performance.now()`.
 *
 * A service limits either the calls in flight or their rate, so there are two controls: slots, and a gap between
 * starts. A refusal at more in flight than had just been let through points to a cap, and cuts the slots. Any other
 * points to a rate, and widens the gap. Successes loosen whichever is in use, slowly at first and then faster, so the
 * pace stays near a steady limit and still follows one that rises. How long answers take never cuts either.
 */
export class Pace {
  #slots = FIRST_SLOTS;
  #gap = 0;
  /** Successes since each was cut, in spans. */
  #slotAge = Infinity;
  #gapAge = 0;
  #gapSpan = SPAN;
  /** When each last held attempts back. */
  #fullAt = -Infinity;
  #pacedAt = -Infinity;
  /** How surely refusals point to a cap. One that points to a rate puts it below zero. */
  #capVotes = 0;
  /** The highest level that needs no testing. */
  #tried = FIRST_SLOTS;
  #running = 0;
  #round: Round = {peak: 0};
  #startedAt = -Infinity;
  #nextAt = -Infinity;
  /** A recent mean. */
  #latency = 0;
  /** The attempts that were not refused, since the last pause began and before it. */
  #passed = 0;
  #passedBefore = 0;
  /** The last pause, if the last refusal led to one. */
  #pause = 0;
  #refusedAt = 0;
  /** How long the first attempt after a pause goes alone, to see whether it is refused too. */
  #aloneFor = 0;
  /** The share of recent attempts that were refused, and the least gap since refusals were last dense. */
  #refusedShare = 0;
  #leastGap = Infinity;
  /** The service refuses some calls at any pace. Heeding those would widen the gap for ever. */
  #isNoisy = false;

  /** The most attempts in flight. */
  get limit(): number {
    return Math.floor(this.#slots);
  }

  /** Its choice, for progress. Below 1, it rests between calls. */
  get concurrency(): number {
    const paced = this.#latency / this.#gap || Infinity;
    return paced < 1 ? Number(paced.toPrecision(2)) : Math.min(this.limit, Math.round(paced));
  }

  /** How many ms until another attempt may start. `Infinity` until one ends. */
  waitAt(now: number): number {
    if (this.#running >= this.limit) return Infinity;
    return Math.max(0, this.#nextAt - now, this.#startedAt + this.#spacing - SLACK_MS - now);
  }

  begin(now: number): Ticket {
    const round = this.#round;
    const level = ++this.#running;
    const ticket = {at: now, round, level, peak: round.peak};
    round.peak = Math.max(round.peak, level);
    this.#tried = Math.max(this.#tried, level);
    // At first the slots run ahead of the calls, which fill them one by one.
    if (level >= this.limit / (this.#isStarting ? 2 * SLOT_STEP : 1)) this.#fullAt = now;
    if (now < this.#nextAt + this.#gap / 2 + SLACK_MS) this.#pacedAt = now;
    this.#passed++;
    this.#startedAt = now;
    this.#nextAt = Math.max(this.#nextAt, now - SLACK_MS) + this.#gap;
    if (ticket.peak === 0) this.#nextAt = Math.max(this.#nextAt, now + this.#aloneFor);
    return ticket;
  }

  end(ticket: Ticket, now: number, answer: Answer): void {
    this.#running--;
    if (answer === 'accepted') this.#loosen(ticket, now);
    if (answer === 'throttled' || answer === 'unsent') this.#passed--;
    if (answer !== 'unsent') this.#refusedShare += (Number(answer === 'throttled') - this.#refusedShare) / 20;
    if (answer !== 'throttled' || ticket.round !== this.#round) return;
    this.#round = {peak: 0};
    const fitsCap = ticket.peak > 0 && ticket.level > ticket.peak;
    // An answer on its way back has left the service, so a level above a known cap is sometimes let through.
    const isNearCap = ticket.peak > 0 && ticket.level >= Math.max(2, 0.9 * ticket.peak) && this.#capVotes > 1;
    this.#capVotes = fitsCap ? Math.min(MOST_VOTES, this.#capVotes + 1) : isNearCap ? this.#capVotes - 0.5 : -1;
    if (this.#capVotes > 0) this.#cutSlots(ticket);
    else this.#weighNoise();
    if (this.#capVotes > 0 || this.#isNoisy) this.#pause = this.#aloneFor = 0;
    else this.#cutRate(ticket, now);
  }

  /** No limit has been found yet. */
  get #isStarting(): boolean {
    return this.#slotAge === Infinity && this.#gap === 0 && this.#slots < MOST_SLOTS;
  }

  /** New slots are tried apart from other starts. In a burst, a rate limit would refuse them just as a cap does. */
  get #spacing(): number {
    if (this.#running === 0) return 0;
    if (this.#isStarting) return (0.8 * this.#latency) / this.limit;
    return this.#running >= this.#tried ? (0.95 * this.#latency) / this.#tried : 0;
  }

  #loosen({at, round}: Ticket, now: number): void {
    this.#latency += (now - at - this.#latency) / (this.#latency ? 10 : 1);
    if (this.#pacedAt >= at) {
      this.#gapAge += 1 / this.#gapSpan;
      this.#gap /= 1 + REGAIN * Math.min(1, (2 * this.#gapAge) / this.#gapSpan);
    }
    if (this.#fullAt >= at && (round === this.#round || this.#isStarting)) {
      // A cap is tested again soon, until several refusals agree on it.
      const span = Math.min(SPAN, Math.max(this.#slots, SPAN / 8) * 2 ** (this.#capVotes - 1));
      this.#slotAge += 1 / span;
      // This adds up to one slot over the first span, and eight over two.
      const step = (3 * this.#slotAge ** 2) / span;
      this.#slots = Math.min(MOST_SLOTS, this.#slots + Math.min(step, SLOT_STEP, (MANY_SLOTS / this.#slots) ** 2));
    }
  }

  #weighNoise(): void {
    if (this.#refusedShare > NOISE_SHARE || this.#gap === 0) [this.#isNoisy, this.#leastGap] = [false, Infinity];
    else if (!this.#isNoisy && this.#gap > NOISE_PROOF * this.#leastGap)
      [this.#isNoisy, this.#gap] = [true, this.#leastGap];
    else if (this.#passed >= NOISE_RUN && this.#slots === MOST_SLOTS)
      this.#leastGap = Math.min(this.#leastGap, this.#gap);
  }

  #cutSlots({level}: Ticket): void {
    this.#slots = this.#tried = level - 1;
    [this.#isNoisy, this.#leastGap] = [false, Infinity];
    // Before the first answer, attempts go in a burst, which proves little.
    if (this.#latency > 0) this.#slotAge = 0;
  }

  #cutRate({at, peak}: Ticket, now: number): void {
    const isStillRefusing = peak === 0 && this.#pause > 0;
    if (isStillRefusing) {
      // Spread over the attempts before it, this pause would not have been needed. That finds a window's rate.
      this.#gap += (0.8 * (at - this.#refusedAt)) / Math.max(1, this.#passedBefore);
      // A long run of refusals is no noise.
      if (at - this.#refusedAt > 2 * Math.max(this.#gap, 4 * SHORTEST_PAUSE_MS)) this.#leastGap = Infinity;
      this.#gapSpan = Math.max(SPAN, this.#passedBefore * 0.75);
      this.#pause = Math.min(this.#pause * PAUSE_GROWTH, Math.max(LONGEST_PAUSE_MS, this.#gap));
    } else {
      this.#gap = CUT * (Math.max(this.#gap, this.#latency / this.limit) || SHORTEST_PAUSE_MS);
      // One short run is too little to blame a long pause on.
      this.#passedBefore = Math.max(this.#passed, this.#passedBefore / 2);
      [this.#passed, this.#gapAge, this.#gapSpan] = [0, 0, SPAN];
      // The gap now sets the pace, and slower answers need more slots to keep it.
      this.#slots = this.#tried = MOST_SLOTS;
      this.#pause = SHORTEST_PAUSE_MS;
    }
    this.#gap = Math.min(this.#gap, LONGEST_GAP_MS);
    this.#pause = Math.max(this.#pause, this.#gap * 0.4);
    this.#aloneFor = isStillRefusing ? 2 * (now - at) + 1 : 0;
    this.#refusedAt = at;
    this.#nextAt = now + this.#pause;
  }
}
