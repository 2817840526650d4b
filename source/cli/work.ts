import {once} from 'node:events';
import {messageOf} from '../base/describe.js';
import {noop} from '../base/is.js';
import {startWorker, type ServeOptions} from '../bullmq/serve.js';
import {EXIT, say} from './console.js';
import {Interrupts} from './interrupts.js';
import {loadModule} from './module.js';

/** `checkpointed work`. It serves until it is interrupted, and gives the exit code. */
export async function work(
  modulePath: string,
  {envFile, ...flags}: ServeOptions & {envFile?: string},
): Promise<number> {
  const {fn} = await loadModule(modulePath, envFile);
  const interrupts = new Interrupts();
  const aborted = (signal: AbortSignal): Promise<unknown> =>
    signal.aborted ? Promise.resolve() : once(signal, 'abort');
  const server = startWorker(flags, fn as never);
  await Promise.race([
    server.ready.then(() => say(`Serving the queue ${flags.queue}.`)),
    aborted(interrupts.stopSignal),
  ]);
  await aborted(interrupts.stopSignal);
  await Promise.race([server.close().catch(noop), aborted(interrupts.signal)]);
  if (interrupts.exitCode === undefined) say(messageOf(interrupts.signal.reason));
  return interrupts.exitCode ?? EXIT.unfinished;
}
