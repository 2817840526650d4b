import type {Job, Worker} from 'bullmq';
import {aFunction, checkOptions, wholeFrom} from '../base/check.js';
import {messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject, noop} from '../base/is.js';
import {warn} from '../base/warn.js';
import type {Context, Step} from '../calls/call.js';
import {insideStep, nameStep} from '../calls/step-name.js';
import {decode} from '../values/decode.js';
import {uuidOf} from '../values/uuid.js';
import {Charges, markCharged} from './charges.js';
import {briefly, closePart, Connector} from './connection.js';
import {pack, packError, type Request} from './messages.js';
import {QUEUE_RULES, type QueueOptions} from './options.js';

const DEFAULT_LEASE_MS = 30_000;
/** An entry whose workers die more often than this is taken to be the cause, and fails. */
const MOST_LOST_WORKERS = 5;
const WARNING_INTERVAL_MS = 30_000;

export type ServeOptions = QueueOptions & {
  /** Calls in flight in this worker. Default: 1. */
  concurrency?: number | undefined;
  /** After how many ms without a sign of life a worker's calls go to another. Default: 30,000. */
  lease?: number | undefined;
};

/** A worker that is serving a queue. */
export type Server = {
  /** Resolves once it is connected. If it cannot connect, this rejects and a warning says why. */
  readonly ready: Promise<void>;
  /** Takes no more jobs, lets running calls finish, and disconnects. */
  close(): Promise<void>;
};

/** Starts a worker that runs `fn` for the entries that `remote` sends to this queue. Needs `bullmq`. */
export function serve<Value, Args = undefined>(
  options: ServeOptions,
  fn: (value: Value, context: Omit<Context<never, Args>, 'index'>) => unknown,
): Server {
  const server = startWorker(options, fn);
  server.ready.catch((error: unknown) => warn('QUEUE_UNREACHABLE', messageOf(error)));
  return server;
}

/** The caller must handle `ready`. */
export function startWorker<Value, Args>(
  options: ServeOptions,
  fn: (value: Value, context: Omit<Context<never, Args>, 'index'>) => unknown,
): Server {
  checkOptions(options, {...QUEUE_RULES, concurrency: wholeFrom(1), lease: wholeFrom(100)}, {required: ['queue']});
  aFunction(fn, 'fn');
  const connector = new Connector(options);
  const {concurrency = 1, lease = DEFAULT_LEASE_MS} = options;
  const running = new Map<string, Promise<string>>();

  async function call(job: Job, signal: AbortSignal): Promise<string> {
    const request = job.data as Request;
    const charges = new Charges((line) => job.log(line));
    try {
      const value = decode(request.value);
      let wasSignalRead = false;
      const context: Omit<Context<never, Args>, 'index'> = {
        get signal() {
          wasSignalRead = true;
          return signal;
        },
        attempt: request.attempt,
        args: decode(request.args) as Args,
        idempotencyKey: job.id!,
        charge: charges.add,
        // A worker has no checkpoint, so a step just runs.
        step: (async (...given) => {
          const name = nameStep(charges, true, ...given);
          const idempotencyKey = uuidOf(`${job.id} ${name}`);
          const stepContext = {
            get signal() {
              return context.signal;
            },
            idempotencyKey,
          };
          return insideStep(charges, name, async () => given[1](stepContext));
        }) as Step,
      };
      const result = await fn(value as Value, context);
      // Its work was cut off, so this may be a fallback or half an answer.
      if (wasSignalRead) signal.throwIfAborted();
      if (result === undefined && isObject(value) && pack(value, 'value') !== request.value) {
        throw new CheckpointedError(
          'RESULT_NOT_RETURNED',
          'The call changed its input and returned undefined. Only the returned value is sent back, so return the value.',
        );
      }
      const text = pack(result, 'result');
      // A worker that had the job before may have charged too.
      return charges.isEmpty && job.attemptsStarted <= 1 ? text : markCharged(text);
    } catch (error) {
      throw new Error(await packError(error));
    } finally {
      if (!charges.isEmpty) await briefly(charges.flush());
    }
  }

  // BullMQ passes a signal only to a function that has three parameters.
  function process(job: Job, _token?: string, signal?: AbortSignal): Promise<string> {
    const id = job.id!;
    const start = (): Promise<string> => call(job, signal!);
    // A worker can be handed back a job whose lease it lost. A second call beside the first would lose its lease too.
    const result = running.get(id)?.catch(start) ?? start();
    running.set(id, result);
    return result.finally(() => running.get(id) === result && running.delete(id));
  }

  let warnedAt = -Infinity;
  let isClosed = false;
  function onError(error: unknown): void {
    if (isClosed || performance.now() - warnedAt < WARNING_INTERVAL_MS) return;
    warnedAt = performance.now();
    warn('QUEUE_UNREACHABLE', `${connector.unreachable(error).message}. Trying again.`);
  }

  const settings = {
    concurrency,
    lockDuration: lease,
    stalledInterval: Math.ceil(lease / 4),
    maxStalledCount: MOST_LOST_WORKERS,
    runRetryDelay: 1000,
  };
  const opening = connector.openWorker(process, settings, onError);
  const ready = opening.then((worker) => {
    // Its call is now another worker's.
    worker.on('lockRenewalFailed', (ids) => ids.forEach((id) => worker.cancelJob(id)));
    if (!isClosed) worker.run().catch(onError);
  });

  async function stop(worker: Worker): Promise<void> {
    const closed = worker.close();
    closed.catch(noop);
    do await Promise.allSettled(running.values());
    while (!(await briefly(closed)) && running.size > 0);
    await closePart(worker);
  }

  let closing: Promise<void> | undefined;
  return {
    ready,
    close() {
      isClosed = true;
      return (closing ??= opening.then(stop, noop));
    },
  };
}
