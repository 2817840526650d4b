import type {Queue, QueueEvents, Worker, WorkerOptions} from 'bullmq';
import {messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject, noop} from '../base/is.js';
import {loadPeer} from '../base/peer.js';
import {addressOf, POSTGRES_SCHEMES, redact} from '../base/redact.js';
import {Deadline} from '../base/deadline.js';
import type {QueueOptions} from './options.js';

const CONNECT_TIMEOUT_MS = 10_000;
const CLOSE_TIMEOUT_MS = 3000;
const MOST_RECONNECT_PAUSE_MS = 1000;

type Part = Queue | QueueEvents | Worker;
type Processor = (job: {id?: string; data: unknown}, token?: string, signal?: AbortSignal) => Promise<string>;

/** Makes BullMQ's objects for one queue, on Redis or on PostgreSQL. */
export class Connector {
  readonly queue: string;
  /** For messages. It holds no password. */
  readonly address: string;
  /** How often to look for jobs whose event was missed. */
  readonly pollMs: number;
  readonly #isPostgres: boolean;
  readonly #connection: unknown;

  constructor({queue, connection}: QueueOptions) {
    const address = addressOf(connection, ['redis', 'rediss', ...POSTGRES_SCHEMES]);
    if (address === undefined && (!isObject(connection) || connection instanceof URL)) {
      throw new CheckpointedError(
        'INVALID_OPTION',
        `Expected \`connection\` to be a redis://, rediss:// or postgres:// URL, or Redis options, got another ${typeof connection}. In a password, write / ? # as %2F %3F %23.`,
      );
    }
    // BullMQ would take it for Redis options, and connect to localhost.
    if (isObject(connection) && ('totalCount' in connection || 'connectionString' in connection)) {
      throw new CheckpointedError(
        'INVALID_OPTION',
        "Expected `connection` to be a postgres:// URL, got pg's pool or options. A queue makes its own connections.",
      );
    }
    this.queue = queue;
    this.address = address ?? 'Redis';
    this.#isPostgres = addressOf(connection, POSTGRES_SCHEMES) !== undefined;
    // Redis misses events only as it connects. PostgreSQL skips any that commit out of order, and some wake-ups.
    this.pollMs = this.#isPostgres ? 50 : 500;
    const retryStrategy = (times: number): number => Math.min(times * 100, MOST_RECONNECT_PAUSE_MS);
    if (this.#isPostgres) this.#connection = {connectionString: String(connection), migrate: true};
    else this.#connection = address === undefined ? connection : {url: String(connection), retryStrategy};
  }

  async openQueue(onError: (error: Error) => void): Promise<Queue> {
    const {Queue, backend} = await this.#load();
    return this.#whenReady(new Queue(this.queue, this.#options(), backend), onError);
  }

  async openEvents(onError: (error: Error) => void): Promise<QueueEvents> {
    const {QueueEvents, backend} = await this.#load();
    return this.#whenReady(new QueueEvents(this.queue, {...this.#options(), autorun: false}, backend), onError);
  }

  async openWorker(
    process: Processor,
    options: Partial<WorkerOptions>,
    onError: (error: Error) => void,
  ): Promise<Worker> {
    const {Worker, backend} = await this.#load();
    return this.#whenReady(
      new Worker(this.queue, process, {...options, ...this.#options(), autorun: false}, backend),
      onError,
    );
  }

  unreachable(cause: unknown): CheckpointedError {
    return new CheckpointedError(
      'QUEUE_UNREACHABLE',
      `Cannot reach the queue ${this.queue} at ${this.address}: ${redact(messageOf(cause))}`,
    );
  }

  closed(): CheckpointedError {
    return new CheckpointedError('QUEUE_UNREACHABLE', `The mapper for the queue ${this.queue} has been closed.`);
  }

  #options(): {connection: never} {
    return {connection: this.#connection as never};
  }

  async #load(): Promise<typeof import('bullmq') & {backend: never}> {
    const client = this.#isPostgres ? 'pg' : 'ioredis';
    const bullmq = await loadPeer(() => import('bullmq'), 'A queue', `bullmq ${client}`);
    if (this.address !== 'Redis') await loadPeer(() => import(client), 'A queue', client);
    return {...bullmq, backend: (this.#isPostgres ? bullmq.createPostgresBackend : undefined) as never};
  }

  /** BullMQ would wait for a server for ever. One that was never there is more likely a wrong address. */
  async #whenReady<Made extends Part>(part: Made, onError: (error: Error) => void): Promise<Made> {
    const emitter = part as NodeJS.EventEmitter;
    let fail: (error: unknown) => void = noop;
    const failed = new Promise<never>((_, reject) => (fail = reject));
    let onAnyError = fail;
    emitter.on('error', (error: Error) => onAnyError(error));
    const timer = setTimeout(() => fail(new Error(`no answer in ${CONNECT_TIMEOUT_MS / 1000} s`)), CONNECT_TIMEOUT_MS);
    try {
      await Promise.race([part.waitUntilReady(), failed]);
      onAnyError = onError as typeof fail;
      return part;
    } catch (error) {
      await closePart(part);
      throw this.unreachable(error);
    } finally {
      clearTimeout(timer);
    }
  }
}

/** Waits a short while for `work`, which never ends while the server is away. */
export async function briefly(work: Promise<unknown>): Promise<boolean> {
  const deadline = new Deadline();
  deadline.start(CLOSE_TIMEOUT_MS);
  return deadline.outlast(work).finally(() => deadline.cancel());
}

export async function closePart(part: Part): Promise<void> {
  if (!(await briefly(part.close(true as never)))) void part.disconnect().catch(noop);
}
