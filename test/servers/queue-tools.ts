import {setTimeout} from 'node:timers/promises';
import {createPostgresBackend, Queue, Worker, type Processor} from 'bullmq';
import type {Test} from 'tap';
import {remote, serve, type Remote} from '../../source/bullmq/index.js';
import type {ServeOptions} from '../../source/bullmq/serve.js';
import {Checkpoint, type BatchContext, type Store} from '../../source/index.js';

type Place = {queue: string; connection: string};

function backendOf(url: string): [{connection: never}, never] {
  if (url.startsWith('redis')) return [{connection: {url} as never}, undefined as never];
  return [{connection: {connectionString: url, migrate: true} as never}, createPostgresBackend as never];
}

export async function until(condition: () => unknown): Promise<void> {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 2000) throw new Error(`It never came true: ${String(condition)}`);
    await setTimeout(10);
  }
}

export const bareWorker = ({queue, connection}: Place, process: Processor): Worker =>
  new Worker(queue, process, ...backendOf(connection));

export async function onQueue<Result>(
  {queue, connection}: Place,
  act: (queue: Queue) => Promise<Result>,
): Promise<Result> {
  const [options, backend] = backendOf(connection);
  const opened = new Queue(queue, {...options, skipMetasUpdate: true}, backend);
  return act(opened).finally(() => opened.close());
}

/** How many jobs the queue holds in each state that has any, as BullMQ itself counts them. */
export async function jobsIn(place: Place): Promise<Record<string, number>> {
  const counts = await onQueue(place, (queue) => queue.getJobCounts());
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
}

/** A mapper and a worker for one queue, which close with the test. */
export async function served(
  t: Test,
  place: ServeOptions,
  fn: (value: never, context: BatchContext<never>) => unknown,
): Promise<Remote> {
  const worker = serve(place, fn);
  t.teardown(() => worker.close());
  await worker.ready;
  return mapperFor(t, place);
}

export function mapperFor(t: Test, {queue, connection}: ServeOptions): Remote {
  const mapper = remote({queue, connection});
  t.teardown(() => mapper.close());
  return mapper;
}

/** A durable checkpoint. `beforeResult` runs ahead of each write that holds a result with this text. */
export function stored(text = '', beforeResult: () => unknown = () => {}): Checkpoint {
  const lines: string[] = [];
  const store: Store = {
    name: 'test',
    open: async () => ({
      async *scan() {
        yield {lines: [...lines], addresses: [...lines.keys()]};
      },
      read: (addresses) => addresses.map((address) => lines[address]),
      async append(added) {
        const after = added.some((line) => line.includes(text)) ? await beforeResult() : undefined;
        const addresses = added.map((line) => lines.push(line) - 1);
        if (after === 'lose the answer') throw new Error('Connection lost');
        return addresses;
      },
      replace: () => Promise.reject(new Error('Not needed')),
      close: async () => {},
    }),
  };
  return new Checkpoint(store);
}
