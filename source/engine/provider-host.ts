import type {Account} from '../calls/account.js';
import type {Host, Line, SavedBatch} from '../calls/batch-api.js';
import type {Waits} from '../calls/waits.js';
import {readBatches, stageBatch, stageRemoval} from '../checkpoint/batches.js';
import type {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {digest} from '../values/canonical.js';
import type {StepParts} from './step.js';

/** A line's answer as the provider gave it, and what the budget was charged for the line. */
export type Answer = {readonly body: unknown; readonly cost: number};

const chargedIdOf = ({id}: Line): string => digest(`${id} charged`).slice(0, 32);

/** Keeps a provider's batches and answers in the run's checkpoint. An answer is a step with a key, so `forget` drops it. */
export class ProviderHost implements Host {
  #read: {readonly ids: string[]; readonly answers: Promise<Answer[]>} | undefined;
  #lastRead: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly parts: StepParts,
    private readonly account: Account,
    private readonly waits: Waits,
  ) {}

  get #checkpoint(): OpenCheckpoint {
    const results = this.parts.results();
    if (!results) throw new DOMException('The run is over.', 'AbortError');
    return results.checkpoint;
  }

  async loadBatches(): Promise<SavedBatch[]> {
    return readBatches(this.#checkpoint);
  }

  async saveBatch(batch: SavedBatch): Promise<void> {
    stageBatch(this.#checkpoint, batch);
    // A power cut that lost the intent would have the whole batch bought again.
    await this.#flush({syncs: batch.id === undefined});
  }

  async removeBatch({token, lines}: SavedBatch): Promise<void> {
    stageRemoval(this.#checkpoint, token, lines.length);
    await this.#flush();
  }

  hasAnswer({id}: Line): boolean {
    return this.#checkpoint.ledger.steps.addressOf(id) >= 0;
  }

  async saveAnswers(answers: ReadonlyArray<readonly [Line, unknown]>): Promise<void> {
    for (const [line, body] of answers) this.#stage(line, line.id, {body, cost: line.cost} satisfies Answer);
    await this.#flush();
  }

  /** A whole batch's entries ask at once, so their answers are read in groups, one after another. */
  async readAnswer({id}: Line): Promise<Answer> {
    if (!this.#read || this.#read.ids.length >= this.#checkpoint.log.readSize) {
      const ids: string[] = [];
      const read = async (): Promise<Answer[]> => {
        if (this.#read?.ids === ids) this.#read = undefined;
        return (await this.#checkpoint.readSteps(ids)).map(({value}) => value as Answer);
      };
      this.#read = {ids, answers: (this.#lastRead = this.#lastRead.then(read, read))};
    }
    const {ids, answers} = this.#read;
    const place = ids.push(id) - 1;
    return (await answers)[place];
  }

  /** Whether a `parse` has charged this answer's usage before. */
  isCharged(line: Line): boolean {
    return this.#checkpoint.ledger.steps.addressOf(chargedIdOf(line)) >= 0;
  }

  /** It is written together with the charge. */
  markCharged(line: Line): void {
    if (this.parts.results()) this.#stage(line, chargedIdOf(line), true);
  }

  refund({cost}: Line): void {
    if (cost > 0) this.account.spend(-cost);
  }

  after(ms: number, action: () => void): () => void {
    return this.waits.after(ms, action);
  }

  stopRun(error: unknown): void {
    this.parts.stopRun(error);
  }

  /** The run must hear of a failed write at once, wherever the dispatcher was when it failed. */
  async #flush({syncs = false} = {}): Promise<void> {
    try {
      const checkpoint = this.#checkpoint;
      await checkpoint.flush();
      if (syncs) await checkpoint.log.sync?.();
    } catch (error) {
      this.stopRun(error);
      throw error;
    }
  }

  #stage({key, nth}: Line, id: string, value: unknown): void {
    this.#checkpoint.stage({kind: 'step', id, entry: {key, nth, round: 0}, keyed: true, by: 0, value});
  }
}
