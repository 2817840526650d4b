// Leaves runs idle in hour-long waits, then awaits short waits that nothing else keeps the process alive for.
import {batched, Checkpoint, checkpointedMap, entries, safeMap} from 'checkpointed';

const HOUR = 3_600_000;
const same = (value) => value;
const never = () => new Promise(() => {});
const hangAfterFirst = (value) => (value === 0 ? value : never());
const busy = (ms) => Promise.reject({status: 429, headers: {'retry-after-ms': ms}});
const pairs = (fn, options) => entries([0, 1, 2]).pipe(checkpointedMap(fn, {concurrency: 2, ...options}));
const leaveIdle = (fn, options) => pairs(fn, options)[Symbol.asyncIterator]().next();
const skip = {onError: 'skip', onFailure() {}};

await leaveIdle(same, {rateLimit: {limit: 1, interval: HOUR}, onProgress() {}});
await leaveIdle((value) => (value === 0 ? value : busy(HOUR)), {retry: 1, onProgress() {}});
await leaveIdle(hangAfterFirst, {timeout: HOUR});
console.log('idle');

await safeMap([0, 1], same, {rateLimit: {limit: 1, interval: 20}});
console.log('limit');
await safeMap([0], (value, {attempt}) => (attempt > 1 ? value : busy(20)), {retry: 0});
console.log('pause');
await safeMap([0], never, {timeout: 20, ...skip});
console.log('timeout');

let onSent;
const sent = new Promise((resolve) => (onSent = resolve));
async function* untilSent() {
  yield 0;
  await sent;
}
const send = (values) => (onSent(), values);
await safeMap(untilSent(), batched(send, {size: 2, wait: 20}));
console.log('batch');

for await (const [index] of pairs(hangAfterFirst, {timeout: 100, ...skip})) if (index === 0) break;
console.log('break');

const checkpoint = new Checkpoint();
await leaveIdle(hangAfterFirst, {checkpoint, timeout: 20, ...skip});
await safeMap([0], hangAfterFirst, {checkpoint});
console.log('takeover');
