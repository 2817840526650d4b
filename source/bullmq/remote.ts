import {randomUUID} from 'node:crypto';
import {checkOptions} from '../base/check.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject, noop} from '../base/is.js';
import type {BatchContext} from '../calls/call.js';
import {withTraits, type Connection} from '../calls/traits.js';
import {decode} from '../values/decode.js';
import {briefly, Connector} from './connection.js';
import {Driver} from './driver.js';
import {pack} from './messages.js';
import {QUEUE_RULES, type QueueOptions} from './options.js';

/** A mapper whose calls run on workers. `Value` and `Result` are taken on trust. */
export type Remote<Value = unknown, Result = unknown> = {
  (value: Value, context: BatchContext<unknown>): Promise<Result>;
  /** Disconnects, so that the process can exit. Call it once the runs that use this are over. */
  close(): Promise<void>;
};

// A remote mapper is recognised by its queue, so each queue has one function that stands for all of its mappers.
const standIns = new Map<string, () => void>();

function standInFor({address, queue}: Connector): object {
  const name = `${queue}:${address}`;
  if (!standIns.has(name)) standIns.set(name, noop.bind(undefined));
  return standIns.get(name)!;
}

/**
 * A mapper that runs each entry as a BullMQ job, on the workers that `serve` starts. The run that uses it still keeps
 * order, limits, budget and checkpoint. A finished job stays queued until its result is saved. Needs `bullmq`.
 */
export function remote<Value = unknown, Result = unknown>(options: QueueOptions): Remote<Value, Result> {
  checkOptions(options, QUEUE_RULES, {required: ['queue']});
  const connector = new Connector(options);
  let connecting: Promise<Driver> | undefined;
  let isClosed = false;
  const sender = randomUUID();
  /** A second call with one of these would be given the first one's job, and so its result. */
  const used = new WeakSet<object>();

  async function connect(): Promise<Driver> {
    if (isClosed) throw connector.closed();
    connecting ??= Driver.open(connector).catch((error: unknown) => {
      connecting = undefined;
      throw error;
    });
    return connecting;
  }

  /** Runs only where it is wrapped in another function, and so hidden from the engine, which then never says that a result is saved. */
  async function mapper(value: Value, context: BatchContext<unknown>): Promise<Result> {
    if (!isObject(context) || used.has(context)) {
      throw new CheckpointedError(
        'INVALID_OPTION',
        `Call the mapper for the queue ${connector.queue} once for each entry, with that entry's context.`,
      );
    }
    used.add(context);
    try {
      const result = await send(value, context);
      const {removals} = await connect();
      await briefly(removals.start(context.idempotencyKey));
      return result as Result;
    } catch (error) {
      used.delete(context);
      throw error;
    }
  }

  async function send(
    value: unknown,
    {idempotencyKey, args, attempt, signal, charge}: BatchContext<unknown>,
  ): Promise<unknown> {
    const request = {value: pack(value, 'value'), args: pack(args, 'args'), attempt, sender, token: randomUUID()};
    // A context that a wrapper made by hand may have no `charge`.
    const onCharge = (amounts: unknown): void => charge?.(amounts as never);
    return decode(await (await connect()).run(idempotencyKey, request, signal, onCharge));
  }

  async function openForRun(): Promise<Connection> {
    const driver = await connect();
    const leftovers = new Set(await driver.finishedIds());
    return {leftovers, onSaved: (key) => void driver.removals.start(key), close: () => driver.finish()};
  }

  async function close(): Promise<void> {
    isClosed = true;
    const driver = await connecting?.catch(noop);
    await driver?.close();
  }

  return Object.assign(withTraits(mapper, {standsFor: standInFor(connector), remote: {fn: send, open: openForRun}}), {
    close,
  });
}
