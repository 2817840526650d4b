import type {Line, SavedBatch} from '../calls/batch-api.js';

export type Body = Readonly<Record<string, unknown>>;

/** One line of a batch's results. With neither `body` nor `error`, the provider never ran it. */
export type Result = {readonly customId: string; readonly body?: unknown; readonly error?: Error};

export type State =
  | {readonly kind: 'running'}
  /** It was turned away for lack of room, and nothing ran. */
  | {readonly kind: 'full'}
  /** It was turned away for what it holds, and nothing ran. `faults` are by the place of the line, from 0. */
  | {readonly kind: 'refused'; readonly error: Error; readonly faults: ReadonlyMap<number, Error>}
  /** It has ended, and its results are no longer kept. */
  | {readonly kind: 'gone'}
  | {
      readonly kind: 'ended';
      /** Whether every line must be among the results. */
      readonly isWhole: boolean;
      readonly successes: number;
      results(signal: AbortSignal): AsyncIterable<Result>;
    };

/** What a search for a batch with no saved id came to. */
export type Finding =
  | {readonly kind: 'found'; readonly id: string}
  | {readonly kind: 'absent'}
  /** A batch that may be it must end first. */
  | {readonly kind: 'later'}
  | {readonly kind: 'unknowable'; readonly why: string};

/** A batch that is ready to be created. Nothing is billed until `create`, which makes one request and gives the id. */
export type Draft = {readonly clue: unknown; create(signal: AbortSignal): Promise<string>};

/** One batch service. */
export interface Provider {
  readonly name: string;
  /** What an answer depends on, besides the body. */
  readonly route: string;
  readonly mostRequests: number;
  readonly mostBytes: number;
  groupOf(body: Body): string;
  weightOf(body: Body): number;
  draft(requests: ReadonlyArray<{customId: string; text: string}>, token: string, signal: AbortSignal): Promise<Draft>;
  /** `others` are ids that are known not to be this batch's. It may add to them. */
  find(batch: SavedBatch, others: Set<string>, signal: AbortSignal): Promise<Finding>;
  check(id: string, signal: AbortSignal): Promise<State>;
}

/** The options of one request, as both SDKs take them. */
export type RequestOptions = {signal?: AbortSignal; maxRetries?: number};

export function customIdOf(token: string, {id}: Line): string {
  return `${token}-${id}`;
}
