// Runs under a limit on file size. It fills the file, tries again, makes room and finishes.
import {Checkpoint, safeMap} from 'checkpointed';

const checkpoint = process.argv[2];
const source = Array.from({length: 20}, (_, value) => value);

async function run() {
  const report = {calls: [], failures: 0};
  const fn = async (value) => (report.calls.push(value), String(value).padEnd(1000));
  try {
    const options = {checkpoint, concurrency: 4, retry: 3, onError: 'skip', onFailure: () => report.failures++};
    report.values = (await safeMap(source, fn, options)).values.map(Number);
  } catch ({code, message, cause}) {
    report.error = {code, message, cause: cause?.code};
  }
  console.log(JSON.stringify({...report, ...(await new Checkpoint(checkpoint).status())}));
}

await run();
await run();
if (process.argv[3] === 'make room') {
  await new Checkpoint(checkpoint).compact();
  await run();
} else {
  await new Checkpoint(checkpoint).compact().catch(({code}) => console.log(JSON.stringify(code)));
}
