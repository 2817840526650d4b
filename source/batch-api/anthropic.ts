import {aFunction, checkOptions} from '../base/check.js';
import type {SavedBatch} from '../calls/batch-api.js';
import type {Mapper} from '../calls/call.js';
import {requestFailed, type Fault} from './errors.js';
import {checkClient, makeMapper, mapperRules} from './mapper.js';
import type {AnyMapperOptions, AnyToBody, MapperOptions, ToBody} from './mapper.js';
import type {Draft, Finding, Provider, RequestOptions, Result, State} from './provider.js';

const MOST_REQUESTS = 100_000;

/** A line's error comes with no status, so it gets the one that a direct call would have had. */
const STATUSES: Record<string, number> = {
  invalid_request_error: 400,
  authentication_error: 401,
  billing_error: 402,
  permission_error: 403,
  not_found_error: 404,
  request_too_large: 413,
  rate_limit_error: 429,
  api_error: 500,
  timeout_error: 504,
  overloaded_error: 529,
};

type Batch = {
  id: string;
  processing_status: string;
  request_counts: Record<'processing' | 'succeeded' | 'errored' | 'canceled' | 'expired', number>;
  results_url: string | null;
  archived_at?: string | null;
};

type ResultLine<Message> = {
  custom_id: string;
  result:
    {type: 'succeeded'; message: Message} | {type: 'errored'; error: {error: Fault}} | {type: 'canceled' | 'expired'};
};

/** The part of the `@anthropic-ai/sdk` package's client that is used. */
type Client<Message = unknown> = {
  messages: {
    batches: {
      create(
        body: {requests: Array<{custom_id: string; params: object}>},
        options?: RequestOptions,
      ): PromiseLike<Batch>;
      retrieve(id: string, params?: undefined, options?: RequestOptions): PromiseLike<Batch>;
      list(query: {limit?: number}, options?: RequestOptions): AsyncIterable<Batch>;
      results(
        id: string,
        params?: undefined,
        options?: RequestOptions,
      ): PromiseLike<AsyncIterable<ResultLine<Message>>>;
    };
  };
};

/** The newest batch just before the create, if there was one. Unlike a time, it holds whatever the two clocks say. */
type Clue = {readonly after: string | undefined};

/**
 * A mapper that sends entries through Anthropic's Message Batches, and pays for each once across restarts. `toParams`
 * gives an entry's request. The result is the message, or what `parse` makes of it. Needs a durable checkpoint.
 */
export function anthropicBatch<Value, Message, Result = Message, Index = unknown, Args = undefined>(
  client: Client<Message>,
  toParams: ToBody<Value, Index, Args>,
  options?: MapperOptions<Message, Value, Result, Index, Args>,
): Mapper<Value, Promise<Awaited<Result>>, Index, Args>;
export function anthropicBatch(client: Client, toParams: AnyToBody, options?: AnyMapperOptions): unknown {
  const methods = ['create', 'retrieve', 'list', 'results'].map((name) => `messages.batches.${name}`);
  checkClient(client, 'a client from the @anthropic-ai/sdk package', methods);
  aFunction(toParams, 'toParams');
  checkOptions(options, mapperRules(MOST_REQUESTS));
  return makeMapper('anthropicBatch', new Anthropic(client.messages.batches), toParams, options ?? {});
}

class Anthropic implements Provider {
  readonly name = 'Anthropic';
  readonly route = '';
  readonly mostRequests = MOST_REQUESTS;
  readonly mostBytes = 256_000_000;

  constructor(private readonly batches: Client['messages']['batches']) {}

  groupOf(): string {
    return '';
  }

  weightOf(): number {
    return 1;
  }

  async draft(lines: Parameters<Provider['draft']>[0], _: string, signal: AbortSignal): Promise<Draft> {
    const newest = await firstOf(this.batches.list({limit: 1}, {signal}));
    const requests = lines.map(({customId, text}) => ({custom_id: customId, params: JSON.parse(text) as object}));
    return {
      clue: {after: newest?.id} satisfies Clue,
      create: async (signal) => (await this.batches.create({requests}, {signal, maxRetries: 0})).id,
    };
  }

  /** A batch has no tag, so only the ids in its results can tell, and those come once it has ended. */
  async find({token, clue, lines}: SavedBatch, others: Set<string>, signal: AbortSignal): Promise<Finding> {
    const {after} = clue as Clue;
    let hasSeenAll = after === undefined;
    let doubt: Finding | undefined;
    for await (const batch of this.batches.list({limit: 100}, {signal})) {
      if (batch.id === after) {
        hasSeenAll = true;
        break;
      }
      if (others.has(batch.id) || sizeOf(batch) !== lines.length) continue;
      if (batch.processing_status !== 'ended') {
        doubt = {kind: 'later'};
      } else if (isGone(batch)) {
        doubt ??= {kind: 'unknowable', why: `the batch ${batch.id} may be it, and its results are no longer kept`};
      } else {
        const first = await firstOf(this.#results(batch.id, signal));
        if (!first) throw new Error(`The results of the batch ${batch.id} are empty.`);
        if (first.customId.startsWith(token)) return {kind: 'found', id: batch.id};
        others.add(batch.id);
      }
    }
    // Another workspace's list would lack it too.
    return (
      doubt ??
      (hasSeenAll
        ? {kind: 'absent'}
        : {kind: 'unknowable', why: `this key cannot see the batch ${after}, which came before it`})
    );
  }

  async check(id: string, signal: AbortSignal): Promise<State> {
    const batch = await this.batches.retrieve(id, undefined, {signal});
    if (batch.processing_status !== 'ended') return {kind: 'running'};
    if (isGone(batch)) return {kind: 'gone'};
    return {
      kind: 'ended',
      isWhole: true,
      successes: batch.request_counts.succeeded,
      results: (own) => this.#results(id, own),
    };
  }

  async *#results(id: string, signal: AbortSignal): AsyncGenerator<Result> {
    for await (const {custom_id: customId, result} of await this.batches.results(id, undefined, {signal})) {
      if (result.type === 'succeeded') yield {customId, body: result.message};
      else if (result.type !== 'errored') yield {customId};
      else yield {customId, error: requestFailed(STATUSES[result.error.error?.type ?? ''], result.error.error)};
    }
  }
}

function sizeOf({request_counts: counts}: Batch): number {
  return counts.processing + counts.succeeded + counts.errored + counts.canceled + counts.expired;
}

function isGone(batch: Batch): boolean {
  return Boolean(batch.archived_at) || !batch.results_url;
}

async function firstOf<Item>(items: AsyncIterable<Item>): Promise<Item | undefined> {
  for await (const item of items) return item;
  return undefined;
}
