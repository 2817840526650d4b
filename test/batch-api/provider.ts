// A loopback stand-in for OpenAI's and Anthropic's batch services. It keeps its own bill.
import {once} from 'node:events';
import {createServer, type IncomingMessage, type ServerResponse} from 'node:http';
import type {AddressInfo} from 'node:net';
import {buffer} from 'node:stream/consumers';
import type {Test} from 'tap';

export type Fault = {status: number; type: string; code?: string; message: string};
/** `create` comes before a batch exists, and `created` after that but before the client is told. */
export type Moment = 'upload' | 'create' | 'created' | 'poll' | 'list' | 'download';
type Request = {custom_id: string; body: {model: string; messages: Array<{content: string}>}};
type Outcome = {request: Request; fault?: Fault; ran: boolean};

export type Batch = {
  id: string;
  key: string;
  prompts: string[];
  outcomes: Outcome[];
  /** How it is going to end. */
  end: 'completed' | 'expired' | 'cancelled' | 'failed';
  errors?: object[];
  looks: number;
  fields: object;
};

export const SERVER_ERROR: Fault = {status: 500, type: 'api_error', message: 'Something broke.'};
export const BAD_REQUEST: Fault = {status: 400, type: 'invalid_request_error', message: 'The prompt is too long.'};
export const NO_CREDIT: Fault = {
  status: 400,
  type: 'invalid_request_error',
  message: 'Your credit balance is too low.',
};
const NOT_FOUND: Fault = {status: 404, type: 'not_found_error', message: 'Not found.'};
const QUEUE_FULL: Fault = {status: 429, type: 'rate_limit_error', message: 'Too many requests are queued.'};

export const answerTo = (prompt: string): string => `é ${prompt.toUpperCase()}`;
const promptOf = ({body}: Request): string => body.messages[0].content;

export class Provider {
  url = '';
  /** How often each prompt was billed. A line is billed when its batch is created, whether or not anybody collects it. */
  readonly bill = new Map<string, number>();
  readonly batches: Batch[] = [];
  readonly counts: Record<Moment, number> = {upload: 0, create: 0, created: 0, poll: 0, list: 0, download: 0};
  /** While set, no batch ends. Otherwise one ends once it has been looked at twice. */
  isHeld = false;
  /** The most lines that can be waiting. */
  queue = Infinity;
  /** How many batches have found it full. */
  turnedAway = 0;
  faultOf: (prompt: string, tries: number) => Fault | undefined = () => undefined;
  /** For a batch that is to end early, with a third of its lines not run. */
  endOf: (number: number) => 'expired' | 'cancelled' | undefined = () => undefined;
  /** The errors of an OpenAI batch that fails its checks. */
  errorsOf: (prompts: string[]) => object[] = () => [];
  /** It may answer with a fault, `'cut'` the connection, or have a download fall `'short'` by a line. */
  at: (moment: Moment, count: number) => unknown = () => undefined;
  readonly #tries = new Map<string, number>();
  readonly #files = new Map<string, {key: string; text: string}>();

  static async start(t: Test): Promise<Provider> {
    const provider = new Provider();
    const server = createServer((request, response) => void provider.#serve(request, response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    provider.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    t.teardown(() => {
      server.close();
      server.closeAllConnections();
    });
    return provider;
  }

  /** The prompts that were not billed exactly once, among these and on the bill. */
  misbilled(prompts: Iterable<string>): string[] {
    const wanted = new Set(prompts);
    const all = new Set([...wanted, ...this.bill.keys()]);
    return [...all].filter((prompt) => this.bill.get(prompt) !== 1 || !wanted.has(prompt));
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const answer = await this.#route(request, await buffer(request));
      if (typeof answer === 'string') response.writeHead(200, {'content-type': 'application/binary'}).end(answer);
      else response.writeHead(200, {'content-type': 'application/json'}).end(JSON.stringify(answer));
    } catch (thrown) {
      const {status, ...error} = thrown as Fault;
      if (!status) return void response.destroy();
      response.writeHead(status, {'content-type': 'application/json', 'retry-after-ms': '1'});
      response.end(JSON.stringify({type: 'error', error}));
    }
  }

  async #reach(moment: Moment): Promise<unknown> {
    const outcome = await this.at(moment, ++this.counts[moment]);
    if (outcome === 'cut' || (outcome as Fault | undefined)?.status) throw outcome;
    return outcome;
  }

  async #route({method, url, headers}: IncomingMessage, bytes: Buffer<ArrayBuffer>): Promise<object | string> {
    const {pathname, searchParams} = new URL(url!, this.url);
    const isOpenAi = !pathname.startsWith('/v1/messages');
    const [kind, id, part] = pathname.replace(/^\/v1\/(messages\/)?/, '').split('/');
    const key = String(headers['x-api-key'] ?? headers.authorization);
    const show = (batch: Batch): object => (isOpenAi ? this.#asOpenAi(batch) : this.#asAnthropic(batch));
    const own = this.batches.filter((batch) => batch.key === key);
    if (method === 'POST' && kind === 'files') {
      await this.#reach('upload');
      const form = await new Response(bytes, {headers: {'content-type': headers['content-type']!}}).formData();
      const text = await (form.get('file') as File).text();
      const file = `file-${this.#files.size}`;
      this.#files.set(file, {key, text});
      return {id: file, created_at: Math.floor(Date.now() / 1000)};
    }
    if (method === 'POST') {
      await this.#reach('create');
      const batch = this.#create(key, JSON.parse(String(bytes)), isOpenAi);
      await this.#reach('created');
      return show(batch);
    }
    if (kind === 'files' && !part) return this.#files.get(id)?.key === key ? {id} : Promise.reject(NOT_FOUND);
    if (!id) {
      await this.#reach('list');
      const after = searchParams.get(isOpenAi ? 'after' : 'after_id');
      const rest = own.reverse().slice(own.findIndex((batch) => batch.id === after) + 1);
      const page = rest.slice(0, Math.min(7, Number(searchParams.get('limit'))));
      if (page.length > 1 || searchParams.get('limit') !== '1') for (const batch of page) batch.looks++;
      return {data: page.map(show), has_more: rest.length > page.length, last_id: page.at(-1)?.id};
    }
    const [batchId, file] = id.split('.');
    const batch = own.find((other) => other.id === batchId);
    if (!batch) throw NOT_FOUND;
    if (!part) {
      await this.#reach('poll');
      batch.looks++;
      return show(batch);
    }
    const isShort = (await this.#reach('download')) === 'short';
    const outcomes = batch.outcomes.filter(({ran, fault}) => !isOpenAi || (ran && !fault) === (file === 'output'));
    const lines = outcomes.map((outcome) => (isOpenAi ? openAiLine : anthropicLine)(outcome, batch));
    return lines
      .slice(isShort ? 1 : 0)
      .map((line) => `${JSON.stringify(line)}\n`)
      .join('');
  }

  #create(key: string, {requests: inline, ...fields}, isOpenAi: boolean): Batch {
    const requests: Request[] = isOpenAi
      ? this.#files
          .get(fields.input_file_id)!
          .text.trim()
          .split('\n')
          .map((line) => JSON.parse(line))
      : inline.map(({custom_id, params}) => ({custom_id, body: params}));
    const ids = new Set(requests.map(({custom_id}) => custom_id).filter((id) => /^[\w-]{1,64}$/.test(id)));
    if (ids.size < requests.length) throw {...BAD_REQUEST, message: 'Each custom_id must be valid and unique.'};
    const waiting = this.batches.filter((batch) => !this.#hasEnded(batch)).flatMap((batch) => batch.outcomes).length;
    const prompts = requests.map(promptOf);
    const errors = this.errorsOf(prompts);
    if (waiting + requests.length > this.queue) {
      this.turnedAway++;
      if (!isOpenAi) throw QUEUE_FULL;
      errors.push({code: 'token_limit_exceeded', message: 'Too many tokens are queued.', line: null});
    }
    if (isOpenAi && new Set(requests.map(({body}) => body.model)).size > 1)
      errors.push({code: 'mismatched_model', message: 'A batch takes one model.'});
    const number = this.batches.length;
    const end = errors.length > 0 ? 'failed' : (this.endOf(number) ?? 'completed');
    const outcomes =
      end === 'failed'
        ? []
        : requests.map((request, place) => this.#run(request, end === 'completed' || place % 3 > 0));
    // In no useful order, and the same on every run.
    const rankOf = new Map(outcomes.map((outcome, place) => [outcome, ((place + 1) * 7919) % 10_007]));
    outcomes.sort((left, right) => rankOf.get(left)! - rankOf.get(right)!);
    fields.created_at = Math.floor(Date.now() / 1000);
    const batch: Batch = {id: `batch_${number}`, key, prompts, outcomes, end, errors, looks: 0, fields};
    this.batches.push(batch);
    return batch;
  }

  #run(request: Request, ran: boolean): Outcome {
    if (!ran) return {request, ran};
    const prompt = promptOf(request);
    this.#tries.set(prompt, (this.#tries.get(prompt) ?? 0) + 1);
    const fault = this.faultOf(prompt, this.#tries.get(prompt)!);
    if (!fault) this.bill.set(prompt, (this.bill.get(prompt) ?? 0) + 1);
    return {request, ran, fault};
  }

  #hasEnded({looks}: Batch): boolean {
    return !this.isHeld && looks >= 2;
  }

  #asOpenAi(batch: Batch): object {
    const {id, fields, outcomes, end, errors} = batch;
    if (!this.#hasEnded(batch)) return {id, ...fields, status: end === 'failed' ? 'validating' : 'in_progress'};
    const completed = outcomes.filter(({ran, fault}) => ran && !fault).length;
    return {
      id,
      ...fields,
      status: end,
      errors: end === 'failed' ? {data: errors} : null,
      request_counts: {total: outcomes.length, completed, failed: outcomes.length - completed},
      output_file_id: completed > 0 ? `${id}.output` : null,
      error_file_id: completed < outcomes.length ? `${id}.errors` : null,
    };
  }

  #asAnthropic(batch: Batch): object {
    const {id, outcomes} = batch;
    const hasEnded = this.#hasEnded(batch);
    const counts = {processing: 0, succeeded: 0, errored: 0, canceled: 0, expired: 0};
    for (const outcome of outcomes) counts[hasEnded ? typeOf(outcome, batch) : 'processing']++;
    return {
      id,
      processing_status: hasEnded ? 'ended' : 'in_progress',
      request_counts: counts,
      results_url: hasEnded ? `${this.url}/v1/messages/batches/${id}/results` : null,
    };
  }
}

function openAiLine({request, fault, ran}: Outcome, {end}: Batch): object {
  const {custom_id} = request;
  if (!ran) return {custom_id, response: null, error: {code: `batch_${end}`, message: 'It did not run.'}};
  const content = answerTo(promptOf(request));
  const body = fault ? {error: fault} : {choices: [{message: {content}}], usage: {total_tokens: 3}};
  return {custom_id, response: {status_code: fault?.status ?? 200, body}, error: null};
}

function typeOf({ran, fault}: Outcome, {end}: Batch): 'succeeded' | 'errored' | 'canceled' | 'expired' {
  if (!ran) return end === 'expired' ? 'expired' : 'canceled';
  return fault ? 'errored' : 'succeeded';
}

function anthropicLine(outcome: Outcome, batch: Batch): object {
  const {request, fault} = outcome;
  const type = typeOf(outcome, batch);
  const message = type === 'succeeded' ? {content: [{type: 'text', text: answerTo(promptOf(request))}]} : undefined;
  const error = fault && {type: 'error', error: {type: fault.type, message: fault.message}};
  return {custom_id: request.custom_id, result: {type, message, error}};
}
