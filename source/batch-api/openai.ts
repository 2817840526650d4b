import {aFunction, checkOptions, rule} from '../base/check.js';
import {CheckpointedError} from '../base/errors.js';
import {LineSplitter} from '../base/line-splitter.js';
import {readServiceError} from '../base/service-error.js';
import type {SavedBatch} from '../calls/batch-api.js';
import type {Mapper} from '../calls/call.js';
import {requestFailed, type Fault} from './errors.js';
import {checkClient, makeMapper, mapperRules} from './mapper.js';
import type {AnyMapperOptions, AnyToBody, MapperOptions, ToBody} from './mapper.js';
import type {Body, Draft, Finding, Provider, RequestOptions, Result, State} from './provider.js';

const MOST_REQUESTS = 50_000;
/** A batch is newer than its file, unless the provider's own clocks differ. */
const CLOCK_MARGIN_SECONDS = 3600;
const NOT_RUN_CODES: unknown[] = ['batch_expired', 'batch_cancelled'];

type Batch = {
  id: string;
  status: string;
  created_at: number;
  input_file_id: string;
  output_file_id?: string | null;
  error_file_id?: string | null;
  metadata?: Record<string, string> | null;
  request_counts?: {completed: number} | null;
  errors?: {data?: Array<Fault & {line?: number | null}>} | null;
};

type NewBatch = {input_file_id: string; endpoint: string; completion_window: '24h'; metadata?: unknown};

/** The part of the `openai` package's client that is used. */
type Client = {
  files: {
    create(
      body: {file: unknown; purpose: string},
      options?: RequestOptions,
    ): PromiseLike<{id: string; created_at: number}>;
    retrieve(id: string, options?: RequestOptions): PromiseLike<unknown>;
    content(id: string, options?: RequestOptions): PromiseLike<{body: unknown}>;
  };
  batches: {
    create(body: NewBatch, options?: RequestOptions): PromiseLike<Batch>;
    retrieve(id: string, options?: RequestOptions): PromiseLike<Batch>;
    list(query: {limit?: number}, options?: RequestOptions): AsyncIterable<Batch>;
  };
};

type Clue = {readonly file: string; readonly createdAt: number};
type ResultLine = {
  custom_id: string;
  response?: {status_code: number; body?: {error?: Fault} | null} | null;
  error?: Fault | null;
};

/**
 * A mapper that sends entries through OpenAI's Batch API, and pays for each once across restarts. `toBody` gives the
 * body of an entry's request. The result is the response body, or what `parse` makes of it. Needs a durable checkpoint.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- The body's shape depends on the endpoint.
export function openaiBatch<Value, Response = any, Result = Response, Index = unknown, Args = undefined>(
  client: Client,
  toBody: ToBody<Value, Index, Args>,
  options: MapperOptions<Response, Value, Result, Index, Args> & {
    /** The path that each request goes to, such as `/v1/chat/completions`. */
    endpoint: string;
  },
): Mapper<Value, Promise<Awaited<Result>>, Index, Args>;
export function openaiBatch(
  client: Client,
  toBody: AnyToBody,
  options: AnyMapperOptions & {endpoint: string},
): unknown {
  const methods = [
    'files.create',
    'files.retrieve',
    'files.content',
    'batches.create',
    'batches.retrieve',
    'batches.list',
  ];
  checkClient(client, 'a client from the openai package', methods);
  aFunction(toBody, 'toBody');
  const endpoint = rule(
    "a path such as '/v1/chat/completions'",
    (path) => typeof path === 'string' && /^\/\S{1,60}$/.test(path),
  );
  checkOptions(options, {endpoint, ...mapperRules(MOST_REQUESTS)}, {required: ['endpoint']});
  return makeMapper('openaiBatch', new OpenAi(client, options.endpoint), toBody, options);
}

class OpenAi implements Provider {
  readonly name = 'OpenAI';
  readonly mostRequests = MOST_REQUESTS;
  readonly mostBytes = 200_000_000;

  constructor(
    private readonly client: Client,
    readonly route: string,
  ) {}

  groupOf({model}: Body): string {
    return String(model);
  }

  /** For embeddings the limit counts texts. A list of numbers is the tokens of one. */
  weightOf({input}: Body): number {
    const isList = this.route.endsWith('/embeddings') && Array.isArray(input) && typeof input[0] !== 'number';
    return isList ? input.length : 1;
  }

  async draft(requests: Parameters<Provider['draft']>[0], token: string, signal: AbortSignal): Promise<Draft> {
    const url = JSON.stringify(this.route);
    const lines = requests.map(
      ({customId, text}) => `{"custom_id":"${customId}","method":"POST","url":${url},"body":${text}}\n`,
    );
    const upload = new File([lines.join('')], `checkpointed-${token}.jsonl`, {type: 'application/jsonl'});
    const file = await this.client.files.create({file: upload, purpose: 'batch'}, {signal});
    const batch: NewBatch = {
      input_file_id: file.id,
      endpoint: this.route,
      completion_window: '24h',
      metadata: {checkpointed: token},
    };
    return {
      clue: {file: file.id, createdAt: file.created_at} satisfies Clue,
      create: async (signal) => (await this.client.batches.create(batch, {signal, maxRetries: 0})).id,
    };
  }

  async find({token, clue}: SavedBatch, _: unknown, signal: AbortSignal): Promise<Finding> {
    const {file, createdAt} = clue as Clue;
    let previous = -Infinity;
    for await (const batch of this.client.batches.list({limit: 100}, {signal})) {
      if (batch.metadata?.checkpointed === token || batch.input_file_id === file) return {kind: 'found', id: batch.id};
      // The rest are older still, once the list is seen to run from new to old.
      if (batch.created_at < Math.min(previous, createdAt - CLOCK_MARGIN_SECONDS)) break;
      previous = batch.created_at;
    }
    try {
      // Another project's list would lack it too.
      await this.client.files.retrieve(file, {signal});
      return {kind: 'absent'};
    } catch (error) {
      if (readServiceError(error).status !== 404) throw error;
      return {kind: 'unknowable', why: `this key cannot see its input file ${file}`};
    }
  }

  async check(id: string, signal: AbortSignal): Promise<State> {
    const batch = await this.client.batches.retrieve(id, {signal});
    if (!['completed', 'expired', 'cancelled', 'failed'].includes(batch.status)) return {kind: 'running'};
    const files = [batch.output_file_id, batch.error_file_id].filter((file): file is string => Boolean(file));
    const successes = batch.request_counts?.completed ?? 0;
    if (batch.status === 'failed' && successes === 0) return refusalOf(batch);
    return {
      kind: 'ended',
      isWhole: batch.status === 'completed',
      successes,
      results: (own) => this.#results(files, own),
    };
  }

  async *#results(files: string[], signal: AbortSignal): AsyncGenerator<Result> {
    for (const file of files) {
      const {body} = await this.client.files.content(file, {signal});
      for await (const line of linesOf(body as AsyncIterable<Uint8Array> | null))
        if (line.trim() !== '') yield resultOf(JSON.parse(line) as ResultLine);
    }
  }
}

function refusalOf({id, errors}: Batch): State {
  const all = errors?.data ?? [];
  if (all.some(({code}) => code === 'token_limit_exceeded')) return {kind: 'full'};
  const faults = new Map<number, Error>();
  for (const fault of all) if (fault.line) faults.set(fault.line - 1, requestFailed(400, fault));
  const message = `OpenAI refused the batch ${id}, and ran none of it: ${all[0]?.message ?? 'it gave no reason.'}`;
  return {
    kind: 'refused',
    faults,
    error: Object.assign(new CheckpointedError('BATCH_REFUSED', message), {errors: all}),
  };
}

function resultOf({custom_id: customId, response, error}: ResultLine): Result {
  const status = response?.status_code;
  if (status !== undefined && status >= 200 && status < 300) return {customId, body: response!.body ?? null};
  const fault = error ?? response?.body?.error;
  return NOT_RUN_CODES.includes(fault?.code) ? {customId} : {customId, error: requestFailed(status, fault)};
}

/** A file of results can be larger than the longest string. */
async function* linesOf(bytes: AsyncIterable<Uint8Array> | null): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  const splitter = new LineSplitter();
  for await (const chunk of bytes ?? []) yield* splitter.split(decoder.decode(chunk, {stream: true}));
  yield splitter.rest + decoder.decode();
}
