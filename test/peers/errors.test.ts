import {readFileSync} from 'node:fs';
import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {rejection} from '../support/async.js';
import {range} from '../support/sources.js';
import {timeBetweenCalls} from './clock.js';
import {apiKey, CLIENTS} from './senders.js';
import {startService} from './server.js';

const onFailure = (): void => {};
const retry = {retries: 2, minTimeout: 1};

for (const [name, {send, replies}] of Object.entries(CLIENTS)) {
  t.test(name, async (t) => {
    const {ok, throttles, badKey, noCredit, serverError} = replies;

    for (const {wait, ...throttle} of throttles) {
      await t.test(`a ${throttle.status} pauses for ${wait ?? 'some'} ms, and uses up no retry`, async (t) => {
        const {url, times} = await startService(t, (count) => (count === 1 ? throttle : ok));
        const time = timeBetweenCalls(t);
        await time.run(safeMap(range(2), () => time.hold(send(url)).then(() => 1), {retry: 0}));
        t.equal(times.length, 3);
        if (wait === undefined) t.ok(times[1] > times[0]);
        else t.equal(times[1] - times[0], wait);
      });
    }

    for (const [trouble, reply] of Object.entries({'a bad key': badKey, 'no credit': noCredit})) {
      if (!reply || 'isPlain' in reply) continue;
      await t.test(`${trouble} stops the run under 'skip', with only the calls in flight made`, async (t) => {
        const {url, times} = await startService(t, () => reply);
        const checkpoint = scratchPath(t);
        const thrown: unknown[] = [];
        const call = () => send(url).catch((error) => Promise.reject((thrown.push(error), error)));
        const options = {checkpoint, concurrency: 4, retry, onError: 'skip' as const, onFailure};
        t.ok(thrown.includes(await rejection(safeMap(range(200), call, options))), "with the client's own error");
        t.equal(times.length, 4);
        t.strictSame(await new Checkpoint(checkpoint).failures(), []);
      });
    }

    if (badKey.isPlain) {
      await t.test('a 401 with no code is not retried, and fails its entry', async (t) => {
        const {url, times} = await startService(t, () => badKey);
        await safeMap(range(2), () => send(url), {retry, onError: 'skip', onFailure});
        t.equal(times.length, 2);
      });
    }

    await t.test('a server error is retried, then saved with its status and without the key', async (t) => {
      const {url, times} = await startService(t, () => serverError);
      const checkpoint = scratchPath(t);
      await rejection(safeMap([0], () => send(url), {checkpoint, retry, onFailure}));
      t.equal(times.length, 3);
      t.match(await new Checkpoint(checkpoint).failures(), [{error: {status: serverError.status}}]);
      t.notMatch(readFileSync(checkpoint, 'utf8'), apiKey);
    });
  });
}
