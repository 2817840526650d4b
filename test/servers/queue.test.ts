import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {setTimeout} from 'node:timers/promises';
import {fileURLToPath} from 'node:url';
import {inspect} from 'node:util';
import FakeTimers from '@sinonjs/fake-timers';
import {Queue} from 'bullmq';
import {Redis} from 'ioredis';
import {AbortError} from 'p-retry';
import pg from 'pg';
import t, {type Test} from 'tap';
import {remote, serve} from '../../source/bullmq/index.js';
import {batched, Checkpoint, safeMap, type BatchContext} from '../../source/index.js';
import {callsIn, PEOPLE, project} from '../cli/command.js';
import {deferred, rejection} from '../support/async.js';
import {PLAIN_NODE} from '../support/node.js';
import {captureWarnings, withCode} from '../support/warnings.js';
import {bareWorker, jobsIn, onQueue, stored, until} from './queue-tools.js';
import {freePort, PASSWORD, startPostgres, startRedis} from './servers.mjs';

const QUICKLY = {retries: 2, minTimeout: 1};
const range = (length: number) => Array.from({length}, (_, n) => n);
const httpError = (status: number, headers = {}) =>
  Object.assign(new Error(`No\0 ${status}`), {name: 'ApiError', code: 'refused', status, headers});

void t.test('bad options are refused, without a password', async (t) => {
  const connection = `redis://:${PASSWORD}@127.0.0.1:${await freePort()}`;
  for (const options of [
    {queue: 'a:b', connection},
    {queue: '', connection},
    {queue: 'a'},
    {queue: 'a', connection: connection.replace('redis', 'http')},
    {queue: 'a', connection: new pg.Pool({connectionString: connection.replace('redis', 'postgres')})},
  ]) {
    const error = await rejection(Promise.resolve().then(() => remote(options as never)));
    t.equal(error.code, 'INVALID_OPTION');
    t.notMatch(inspect(error), PASSWORD);
  }
});

for (const start of [startRedis, startPostgres]) {
  void t.test(start.name.replace('start', 'on '), async (t) => {
    const server = await start();
    t.teardown(() => server.stop());
    const connection: string = server.url;
    captureWarnings(t);
    // Both servers get the same names, so no job or pause of one may be taken for the other's.
    let queues = 0;

    /** A new queue with a mapper, and with a worker if there is a function. */
    async function setUp(t: Test, fn?: (value: never, context: BatchContext<never>) => unknown) {
      const place = {queue: `queue ${++queues}`, connection};
      const calls: unknown[] = [];
      const mapper = remote(place);
      t.teardown(() => mapper.close());
      if (fn) {
        const worker = serve({...place, concurrency: 4}, (value: never, context: BatchContext<never>) => {
          calls.push(value);
          return fn(value, context);
        });
        t.teardown(() => worker.close());
        await worker.ready;
      }
      return {place, mapper, calls, jobs: () => jobsIn(place)};
    }

    await t.test('values, args and results cross in the codec', async (t) => {
      const values = [
        ...[undefined, null, -0, NaN, 10n ** 30n, '', '{"a":1}', 'nul\0 lone\ud800 😀', 'x'.repeat(1e6)],
        ...[new Date(5), new Map([[1, new Set([2])]]), new Uint8Array([0, 255]), {a: [undefined]}],
      ];
      const args = {since: new Date(7)};
      const seen: BatchContext[] = [];
      const {mapper, jobs} = await setUp(t, (value, context) => (seen.push(context), value));
      const results = await safeMap(values, mapper, {args, concurrency: 4, checkpoint: stored()});
      t.equal(inspect(results.values), inspect(values));
      t.strictSame(seen[0].args, args);
      t.match(seen[0], {attempt: 1, signal: AbortSignal, idempotencyKey: /^[\da-f-]{36}$/});
      t.notOk('index' in seen[0]);
      t.strictSame(await jobs(), {});
    });

    await t.test('what cannot cross is refused, and not retried', async (t) => {
      const {mapper, calls, jobs} = await setUp(t, (value: {seen: boolean} | 1) =>
        value === 1 ? () => {} : void (value.seen = true),
      );
      const options = {retry: QUICKLY, onError: 'skip'} as const;
      await t.rejects(safeMap([1], mapper, options), {code: 'UNSTORABLE_RESULT'});
      await t.rejects(safeMap([{}], mapper, options), {code: 'RESULT_NOT_RETURNED'});
      await t.rejects(safeMap([() => {}], mapper), {code: 'INVALID_DATA'});
      t.equal(calls.length, 2);
      t.strictSame(await jobs(), {});
    });

    await t.test("a worker's error comes back, and retry treats it as a local one", async (t) => {
      const {mapper, calls, jobs} = await setUp(t, (status: number, {attempt}) => {
        if (status === 0) throw new AbortError(new RangeError('Give up'));
        if (attempt < 3) throw httpError(status, {authorization: 'secret'});
        return attempt;
      });
      const error = await rejection(safeMap([404], mapper, {retry: QUICKLY}));
      t.match(error, {name: 'ApiError', message: 'No\0 404', code: 'refused', status: 404, stack: /queue\.test/});
      t.notMatch(inspect(error), 'secret');
      await t.rejects(safeMap([0], mapper, {retry: QUICKLY}), {name: 'RangeError', message: 'Give up'});
      t.strictSame((await safeMap([500], mapper, {retry: QUICKLY})).values, [3]);
      t.strictSame(calls, [404, 0, 500, 500, 500]);
      t.strictSame(await jobs(), {});
    });

    await t.test('Retry-After pauses the job and uses no retry', async (t) => {
      const {mapper, calls} = await setUp(t, (after: string, {attempt}) => {
        if (attempt < 3) throw httpError(429, new Headers({'Retry-After': after}));
        return attempt;
      });
      t.strictSame((await safeMap(['0.02'], mapper, {retry: {...QUICKLY, retries: 1}})).values, [3]);
      await t.rejects(safeMap(['7200'], mapper, {retry: QUICKLY}), {status: 429, headers: {'retry-after': '7200'}});
      t.equal(calls.length, 4);
    });

    await t.test('a pause holds back the other entries', async (t) => {
      const refused = deferred();
      const {mapper, calls, jobs} = await setUp(t, async (n: number) => {
        if (n === 0) throw httpError(429, {'retry-after': '600'});
        await refused.promise;
        return n;
      });
      const stop = new AbortController();
      const run = rejection(safeMap(range(9), mapper, {concurrency: 2, retry: 1, signal: stop.signal}));
      const holds = async (count: number) => Object.values(await jobs()).reduce((a, b) => a + b, 0) === count;
      await until(async () => calls.length === 2 && (await holds(1)));
      await setTimeout(100);
      refused.resolve();
      await until(() => holds(0));
      await setTimeout(100);
      stop.abort();
      await run;
      t.strictSame(calls.sort(), [0, 1]);
    });

    await t.test('a failed entry runs again in the next run', async (t) => {
      let isBroken = true;
      const {mapper, calls, jobs} = await setUp(t, (n) => (n === 1 && isBroken ? Promise.reject('text') : n));
      const checkpoint = stored();
      await t.rejects(safeMap(range(3), mapper, {checkpoint}), {message: 'text'});
      isBroken = false;
      t.strictSame((await safeMap(range(3), mapper, {checkpoint})).values, range(3));
      t.strictSame(calls, [0, 1, 1, 2]);
      t.strictSame(await jobs(), {});
    });

    await t.test('with the driver down, results are kept for it and failures run again', async (t) => {
      const driverGone = deferred();
      const {place, mapper, calls, jobs} = await setUp(t, async (n: number) => {
        const isFirstRun = calls.length <= 3;
        await driverGone.promise;
        if (n === 1 && isFirstRun) throw new Error('Unseen');
        return n;
      });
      const [checkpoint, abort] = [stored(), new AbortController()];
      const run = rejection(safeMap(range(3), mapper, {checkpoint, concurrency: 3, signal: abort.signal}));
      await until(() => calls.length === 3);
      abort.abort();
      await run;
      await mapper.close();
      driverGone.resolve();
      await until(async () => !(await jobs()).active);
      t.strictSame(await jobs(), {completed: 2, failed: 1});
      const next = remote(place);
      t.teardown(() => next.close());
      t.strictSame((await safeMap(range(3), next, {checkpoint})).values, range(3));
      t.strictSame(calls.slice(3), [1]);
      t.strictSame(await jobs(), {});
    });

    for (const [name, fault] of Object.entries({
      'a job stays queued if its result cannot be saved': () => Promise.reject(new Error('Disk full')),
      'a job left over from a saved result is swept': () => 'lose the answer',
    })) {
      await t.test(name, async (t) => {
        let isBroken = true;
        const {mapper, calls, jobs} = await setUp(t, (n) => `result ${n}`);
        const checkpoint = stored('result 1', () => isBroken && fault());
        await t.rejects(safeMap(range(3), mapper, {checkpoint}), {code: 'STORE_FAILED'});
        t.strictSame(await jobs(), {completed: 1});
        isBroken = false;
        t.strictSame((await safeMap(range(3), mapper, {checkpoint})).values, ['result 0', 'result 1', 'result 2']);
        t.strictSame(calls, range(3));
        t.strictSame(await jobs(), {});
      });
    }

    await t.test('after a timeout, a retry or a later run joins the call', async (t) => {
      const ends = [deferred(), deferred()];
      const {mapper, calls, jobs} = await setUp(t, (n: number) => ends[n].promise.then(() => n));
      const retry = {retries: 50, minTimeout: 1, factor: 1, onFailedAttempt: () => ends[0].resolve()};
      t.strictSame((await safeMap([0], mapper, {timeout: 200, retry})).values, [0]);
      const checkpoint = stored();
      await t.rejects(safeMap([1], mapper, {timeout: 200, checkpoint}), {name: 'TimeoutError'});
      ends[1].resolve();
      t.strictSame((await safeMap([1], mapper, {checkpoint})).values, [1]);
      t.strictSame(calls, [0, 1]);
      t.strictSame(await jobs(), {});
    });

    await t.test('an unnamed job knows a mapper by its queue', async (t) => {
      const ids = ['first', 'second'];
      let isBroken = true;
      const one = await setUp(t, (n) => (n === 'second' && isBroken ? Promise.reject(new Error('Broken')) : 'one'));
      const other = await setUp(t, () => 'other');
      await t.rejects(safeMap(ids, one.mapper), {message: 'Broken'});
      isBroken = false;
      t.strictSame((await safeMap(ids, other.mapper)).values, ['other', 'other']);
      const again = remote(one.place);
      t.teardown(() => again.close());
      t.strictSame((await safeMap(ids, again)).values, ['one', 'one']);
      t.strictSame(one.calls, ['first', 'second', 'second']);
    });

    await t.test('a wrapped mapper leaves no job, and refuses two calls under one key', async (t) => {
      const {mapper, jobs} = await setUp(t, (n: number) => n * 2);
      t.strictSame((await safeMap(range(3), (n, context) => mapper(n, context))).values, [0, 2, 4]);
      await until(async () => !(await jobs()).completed);
      t.strictSame(await jobs(), {});
      const together = (n: number, context: BatchContext) => Promise.all([mapper(n, context), mapper(-n, context)]);
      const inTurn = async (n: number, context: BatchContext) => [await mapper(n, context), await mapper(-n, context)];
      for (const fn of [together, inTurn]) await t.rejects(safeMap([1], fn), {message: /once for each entry/});
    });

    await t.test('a job that the queue itself fails is added again, but not for ever', async (t) => {
      const {place, mapper} = await setUp(t);
      const reasons = ['terminating connection', 'job stalled more than allowable limit'];
      const calls: number[] = [];
      const worker = bareWorker(place, async ({data}) => {
        calls.push(Number(data.value));
        throw new Error(reasons[data.value]);
      });
      t.teardown(() => worker.close());
      for (const n of [0, 1])
        await t.rejects(safeMap([n], mapper), {message: `The queue failed the job: ${reasons[n]}`});
      t.strictSame(calls, [0, 0, 0, 0, 1]);
    });

    await t.test('a worker that is handed back a job whose lease it lost does not call again', async (t) => {
      const {place, mapper} = await setUp(t);
      let calls = 0;
      const worker = serve({...place, concurrency: 4, lease: 1000}, async () => {
        if (++calls === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1700);
        return setTimeout(4000, 'done');
      });
      t.teardown(() => worker.close());
      t.strictSame((await safeMap([1], mapper)).values, ['done']);
      t.equal(calls, 1);
    });

    await t.test('the failure of a job that a retry has joined counts as its own', async (t) => {
      const {mapper, calls} = await setUp(t, () => setTimeout(1500).then(() => Promise.reject(httpError(401))));
      t.match(await rejection(safeMap([1], mapper, {timeout: 1000, retry: {retries: 5, minTimeout: 1}})), {
        status: 401,
      });
      t.equal(calls.length, 1);
    });

    await t.test('a batch that came back wrong is not picked up again', async (t) => {
      const {mapper, place} = await setUp(t, (values, {attempt}) => (attempt === 1 ? [] : values));
      t.strictSame((await safeMap([1, 2], batched(mapper as never, {size: 2}), {retry: QUICKLY})).values, [1, 2]);
      t.strictSame(await jobsIn(place), {});
    });

    await t.test(
      'results do not stay behind in the events',
      {skip: start !== startRedis && 'Redis only'},
      async (t) => {
        const {mapper, place} = await setUp(t, () => 'x'.repeat(10_000));
        await safeMap(range(200), mapper, {concurrency: 8});
        const redis = new Redis(connection);
        t.teardown(() => redis.disconnect());
        t.notMatch(JSON.stringify(await redis.xrange(`bull:${place.queue}:events`, '-', '+')), 'xxxxx');
      },
    );

    await t.test('a result that is found before its slow add lands is not run again', async (t) => {
      const {mapper, calls, jobs} = await setUp(t, (n) => setTimeout(200, n));
      const checkpoint = new Checkpoint();
      await rejection(safeMap([1], mapper, {checkpoint, timeout: 100}));
      await until(async () => (await jobs()).completed === 1);
      const {addBulk} = Queue.prototype;
      t.teardown(() => void Object.assign(Queue.prototype, {addBulk}));
      let added;
      Queue.prototype.addBulk = function (...all) {
        return (added = setTimeout(1500).then(() => addBulk.apply(this, all)));
      };
      t.strictSame((await safeMap([1], mapper, {checkpoint})).values, [1]);
      await added;
      t.strictSame([await jobs(), calls], [{}, [1]]);
    });

    await t.test('close() ends the calls that are waiting', async (t) => {
      const {mapper} = await setUp(t);
      const run = rejection(safeMap([1], (n, context) => Promise.all([mapper(n, context), mapper.close()])));
      t.match(await run, {code: 'QUEUE_UNREACHABLE', message: /close/});
      await t.rejects(safeMap([1], mapper), {code: 'QUEUE_UNREACHABLE', message: /close/});
    });

    await t.test('with no worker, it warns and waits, and a lost job is added again', async (t) => {
      const warnings = captureWarnings(t);
      const {place, mapper} = await setUp(t);
      const run = safeMap([1], mapper);
      await until(() => warnings.length > 0);
      await onQueue(place, (queue) => queue.drain());
      const worker = serve(place, () => 'served');
      t.teardown(() => worker.close());
      t.strictSame((await run).values, ['served']);
      t.match(warnings, {length: 1, 0: {code: 'NO_WORKER', message: place.queue}});
      t.notMatch(inspect(warnings), PASSWORD);
    });

    await t.test('no server, or a wrong password, is told', async (t) => {
      const warnings = captureWarnings(t);
      for (const [wrong, message] of [
        [connection.replace(/(?<=1:)\d+/, String(await freePort())), /ECONNREFUSED/],
        [connection.replace('@', '-either@'), /password/],
      ] as const) {
        const place = {queue: 'lost', connection: wrong};
        const [mapper, worker] = [remote(place), serve(place, () => 1)];
        const runs = [safeMap([1], mapper, {retry: 9, onError: 'skip'}), worker.ready];
        for (const error of await Promise.all(runs.map((run) => rejection(run)))) {
          t.match(error, {code: 'QUEUE_UNREACHABLE', message});
          t.notMatch(inspect(error), PASSWORD);
        }
        await Promise.all([mapper.close(), worker.close()]);
      }
      t.equal(withCode(warnings, 'QUEUE_UNREACHABLE').length, 2);
      t.notMatch(inspect(warnings), PASSWORD);
    });

    await t.test('a server that stays away for a minute stops the run, and the next run carries on', async (t) => {
      const [warnings, checkpoint, mayEnd] = [captureWarnings(t), stored(), deferred()];
      const {mapper, calls} = await setUp(t, (value: number) =>
        value === 0 ? 'first' : mayEnd.promise.then(() => 'last'),
      );
      const run = () => safeMap([0, 1], mapper, {checkpoint, retry: 9, onError: 'skip', onFailure() {}});
      const stopped = rejection(run());
      await until(() => calls.length === 2);
      await server.halt();
      await until(() => warnings.some(({message}) => message.includes('Trying again for a minute')));
      const now = performance.now();
      const clock = FakeTimers.install({toFake: ['performance']});
      clock.tick(now + 61_000);
      t.match(await stopped.finally(() => clock.uninstall()), {code: 'QUEUE_UNREACHABLE'});
      t.strictSame((await checkpoint.results()).values, ['first']);
      await server.start();
      mayEnd.resolve();
      t.strictSame((await run()).values, ['first', 'last']);
      t.strictSame(calls, [0, 1]);
    });

    await t.test('run --queue drives `work`, and Ctrl-C lets its call finish', async (t) => {
      const {start, run, write, read} = project(t, {
        'people.csv': PEOPLE,
        'shout.mjs': `import {existsSync} from 'node:fs';
          export default async ({Name}) => {
            console.log('call', Name);
            while (Name === 'Cyril' && !existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 10));
            return {loud: Name.toUpperCase()};
          };`,
      });
      const flags = `--queue shout --connection ${connection}`;
      const command = 'run shout.mjs people.csv -o out.csv';
      t.strictSame(callsIn(await run(`${command} --budget 1`)), ['Ada']);
      const [worker, driver] = [start(`work shout.mjs ${flags}`), start(`${command} ${flags}`)];
      await worker.said('call Cyril');
      worker.child.kill('SIGINT');
      await worker.said('Finishing the running calls');
      write('go', '');
      const [worked, drove] = await Promise.all([worker.ended, driver.ended]);
      t.match(worked, {code: 130, stderr: 'Serving the queue shout.'});
      t.match(drove, {code: 0, stderr: 'Wrote 3 rows'});
      t.notMatch(drove.stderr, /changed/i);
      t.strictSame([callsIn(worked), callsIn(drove)], [['Bo', 'Cyril'], []]);
      t.match(read('out.csv'), /Ada,00501,ADA\s+Bo,10001,BO\s+Cyril,94110,CYRIL/);
      t.strictSame(await jobsIn({queue: 'shout', connection}), {});

      const away = flags.replace(/(?<=1:)\d+/, String(await freePort()));
      const lost = await Promise.all([run(`work shout.mjs ${away}`), run(`${command} ${away}`)]);
      for (const result of lost) t.match(result, {code: 1, stderr: 'Cannot reach the queue shout'});
      t.notMatch(JSON.stringify([worked, drove, lost]), PASSWORD);
    });

    await t.test('after close() the process exits, also with the server away', async (t) => {
      async function launch(mode: string) {
        const script = fileURLToPath(new URL('queue-exit.mjs', import.meta.url));
        const [command, ...rest] = [...PLAIN_NODE, script, mode, `queue ${++queues}`, connection];
        const child = spawn(command, rest);
        t.teardown(() => void child.kill('SIGKILL'));
        const seen = {stdout: '', stderr: ''};
        for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (seen[name] += text));
        const closed = once(child, 'close');
        await until(() => seen.stdout.includes('ready'));
        return async () => {
          child.stdin.end();
          const [code] = await Promise.race([closed, setTimeout(20_000, ['still running'], {ref: false})]);
          t.notMatch(seen.stderr, PASSWORD);
          return {code, ...seen};
        };
      }
      const [first, idle, busy] = await Promise.all(['idle', 'idle', 'busy'].map(launch));
      t.match(await first(), {code: 0, stdout: 'complete', stderr: /^$/});
      await server.halt();
      await setTimeout(300);
      t.match(await Promise.all([idle(), busy()]), [
        {code: 0, stdout: 'complete'},
        {code: 0, stdout: 'QUEUE_UNREACHABLE'},
      ]);
    });
  });
}
