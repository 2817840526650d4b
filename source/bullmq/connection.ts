import type {Job, Queue, QueueEvents, Worker, WorkerOptions} from 'bullmq';
import {messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject, noop} from '../base/is.js';
import {missingPeer} from '../base/peer.js';
import {addressOf, POSTGRES_SCHEMES, redact} from '../base/redact.js';
import {Deadline} from '../base/deadline.js';
import type {QueueOptions} from './options.js';
import {checkClient, postgresSettings, redisSettings, type Recovery} from './settings.js';

const CONNECT_TIMEOUT_MS = 10_000;
const CLOSE_TIMEOUT_MS = 3000;

type Part = Queue | QueueEvents | Worker;
type Processor = (job: Job, token?: string, signal?: AbortSignal) => Promise<string>;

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
    if (isObject(connection)) checkClient(connection);
    this.queue = queue;
    this.address = address ?? 'Redis';
    this.#isPostgres = addressOf(connection, POSTGRES_SCHEMES) !== undefined;
    // Redis misses events only as it connects. PostgreSQL skips any that commit out of order, and some wake-ups.
    this.pollMs = this.#isPostgres ? 50 : 500;
    this.#connection = connection;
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
    // Sent again, a result reaches the new primary. The command then never fails, so the trouble is told from here.
    const onDemoted = (error: Error): Recovery => (onError(error), 2);
    return this.#whenReady(
      new Worker(this.queue, process, {...options, ...this.#options(onDemoted), autorun: false}, backend),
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

  #options(onDemoted: (error: Error) => Recovery = () => 1): {connection: never} {
    const connection = this.#connection;
    return (this.#isPostgres ? postgresSettings(String(connection)) : redisSettings(connection, onDemoted)) as never;
  }

  /** A cluster refuses some connections only at the first command that has several keys, so this sends one. */
  async #probe(part: Part): Promise<void> {
    await part.waitUntilReady();
    if (!this.#isPostgres) await part.getBackend().getState('probe');
  }

  #explain(error: unknown): CheckpointedError {
    const refusal = (advice: string): CheckpointedError =>
      new CheckpointedError('INVALID_OPTION', `The queue ${this.queue} is on a Redis cluster, ${advice}`);
    const message = messageOf(error);
    if (/\bCROSSSLOT\b/.test(message))
      return refusal(`where its name needs braces. Name it {${this.queue}}, in the driver and in the workers.`);
    if (/^MOVED \d/.test(message))
      return refusal("and another node holds it. Pass an ioredis `Cluster` as `connection`, not one node's address.");
    return this.unreachable(error);
  }

  async #load(): Promise<typeof import('bullmq') & {backend: never}> {
    const client = this.#isPostgres ? 'pg' : 'ioredis';
    const bullmq = await import('bullmq').catch(missingPeer('A queue', `bullmq ${client}`));
    if (this.address !== 'Redis') await import(client).catch(missingPeer('A queue', client));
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
      await Promise.race([this.#probe(part), failed]);
      onAnyError = onError as typeof fail;
      return part;
    } catch (error) {
      await closePart(part);
      throw this.#explain(error);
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
