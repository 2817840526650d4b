import {setTimeout} from 'node:timers/promises';
import {createPostgresBackend, Queue, Worker, type Processor} from 'bullmq';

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
