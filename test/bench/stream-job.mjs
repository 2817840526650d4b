// Streams `count` results of `bytes` through a file checkpoint, and prints what that took.
import {checkpointedMap, entries} from 'checkpointed';

const [checkpoint, count, bytes] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const resultOf = (number) => String(number).padEnd(bytes, '.');

function* numbers() {
  for (let number = 0; number < count; number++) yield number;
}

function held() {
  globalThis.gc();
  globalThis.gc();
  const {heapUsed, arrayBuffers} = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

let calls = 0;
let delivered = 0;
let heldBytes;
const before = held();
const start = performance.now();
const mapper = checkpointedMap(async (number) => (calls++, resultOf(number)), {checkpoint, concurrency: 64});
for await (const [index, result] of entries(numbers()).pipe(mapper)) {
  if (index !== delivered++ || result.length !== bytes || Number.parseInt(result) !== index) {
    throw new Error(`Wrong result at ${index}`);
  }
  // While the run is still open, and so still holds its table.
  if (delivered === count - 20_000) heldBytes = held() - before;
}
if (delivered !== count) throw new Error(`Only ${delivered} results came.`);
const microseconds = ((performance.now() - start) * 1000) / count;
console.log(JSON.stringify({calls, microseconds, heldBytes, peakBytes: process.resourceUsage().maxRSS * 1024}));
