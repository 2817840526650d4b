// What the engine and a mapper from `checkpointed/batch-api` know of each other. They may come from two copies of the
// library, so only plain data and functions pass between them.
import type {Context} from './call.js';

/** An entry's request. `key` is equal for two requests just when one's answer will do for the other. */
export type Request = {
  readonly key: string;
  /** The body, as JSON. */
  readonly text: string;
  /** Only requests of one group may share a batch. */
  readonly group: string;
  readonly bytes: number;
  /** How much of the provider's limit on a batch's requests it takes. */
  readonly weight: number;
};

/** One request's place in a batch. */
export type Line = {
  /** The id of the step that its answer is saved as. */
  readonly id: string;
  /** These two say whose step that is. */
  readonly key: string;
  readonly nth: number;
  /** Its entry's. Unlike `key`, it depends on `version`. */
  readonly fingerprint: string;
  /** What the budget was charged for it. */
  readonly cost: number;
};

/** A batch that is out. It is saved before it is created, and has no `id` until the provider is known to have it. */
export type SavedBatch = {
  /** Random. It is part of each `custom_id`, so that no other batch has the same ones. */
  readonly token: string;
  readonly provider: string;
  /** In ms since 1970. */
  readonly sentAt: number;
  /** What the provider needs to find a batch that has no `id`. */
  readonly clue: unknown;
  readonly lines: readonly Line[];
  id?: string | undefined;
};

/** The name by which a user knows a batch. */
export function nameOfBatch({id, token}: Pick<SavedBatch, 'id' | 'token'>): string {
  return id ?? `unconfirmed-${token}`;
}

/** What a run lends to its dispatcher. Each promise resolves once the checkpoint has the change. */
export interface Host {
  loadBatches(): Promise<SavedBatch[]>;
  saveBatch(batch: SavedBatch): Promise<void>;
  removeBatch(batch: SavedBatch): Promise<void>;
  hasAnswer(line: Line): boolean;
  saveAnswers(answers: ReadonlyArray<readonly [Line, body: unknown]>): Promise<void>;
  /** Gives the budget back what a line was charged. */
  refund(line: Line): void;
  /** Runs `action` in `ms`. Gives the function that cancels it. */
  after(ms: number, action: () => void): () => void;
  stopRun(error: unknown): void;
}

/** How the wait for a line ended. */
export type Reply =
  /** Its answer is in the checkpoint. */
  | {readonly kind: 'answered'}
  | {readonly kind: 'failed'; readonly error: unknown}
  /** The provider does not have it, and has not billed it. */
  | {readonly kind: 'unsent'}
  /** The run is stopping, and its batch carries on. */
  | {readonly kind: 'left'};

/** Sends one run's lines in batches, and follows those. */
export interface Dispatcher {
  /** Resolves once the saved batches are known. It never rejects. */
  readonly ready: Promise<void>;
  /** Waits for a line that is out already. Gives `undefined` if it is not. */
  attach(id: string): Promise<Reply> | undefined;
  /** The reply is `unsent` only once the run is stopping. */
  send(line: Line, request: Request): Promise<Reply>;
  /** Ends every wait. A batch that is being created still gets its id saved. */
  stop(): void;
  abort(): void;
  /** Never rejects. */
  close(): Promise<void>;
}

/** What a mapper's `toBody` is told. Its fields are getters. */
export type RequestContext<Index = unknown, Args = undefined> = Pick<Context<Index, Args>, 'index' | 'args'>;

export type BatchApi = {
  /** The function that made the mapper, for messages. */
  readonly name: string;
  readonly size: number;
  requestOf(value: unknown, context: RequestContext<unknown, unknown>): Promise<Request>;
  parse(body: unknown, value: unknown, context: Context<unknown, unknown>): unknown;
  open(host: Host): Dispatcher;
};
