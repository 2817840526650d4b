// Closes a driver and a worker once stdin ends. After that, nothing may keep the process alive.
import {once} from 'node:events';
import {safeMap} from 'checkpointed';
import {remote, serve} from 'checkpointed/bullmq';

const [mode, queue, connection] = process.argv.slice(2);
const go = once(process.stdin.resume(), 'end');
const worker = serve({queue, connection, concurrency: 2}, async (n) => {
  if (mode === 'busy') {
    console.log('ready');
    await go;
  }
  return n;
});
const mapper = remote({queue, connection});
const outcome = safeMap([1], mapper).then(
  () => 'complete',
  (error) => error.code,
);
if (mode === 'idle') {
  await outcome;
  console.log('ready');
}
await go;
await Promise.all([mapper.close(), worker.close()]);
console.log(await outcome);
