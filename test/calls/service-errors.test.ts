import t from 'tap';
import {Checkpoint, safeMap, ThrottleError} from '../../source/index.js';
import {scratchPath} from '../journal/children.js';
import {api, httpError, refuse} from '../support/api.js';
import {rejection} from '../support/async.js';
import {fakeTime} from '../support/clock.js';

const onFailure = (): void => {};
const DATE = 'Tue, 14 Nov 2023 22:13:20 GMT';
const withFields = (status: number, fields: object): Error => Object.assign(httpError(status), fields);
const spent = (reset: string) => ({date: DATE, 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': reset});

t.test('a throttle pauses for the wait that it names', async (t) => {
  const time = fakeTime(t);
  const copy = '../../source/base/errors.js?copy';
  const other = (await import(copy)) as {ThrottleError: typeof ThrottleError};
  t.not(other.ThrottleError, ThrottleError);
  const throttles: Record<string, unknown> = {
    "a date, by the server's clock": httpError(503, {date: DATE, 'retry-after': 'Tue, 14 Nov 2023 22:13:27 GMT'}),
    'a reset in seconds': httpError(403, spent('7')),
    'a reset in seconds since 1970': httpError(403, spent('1700000007')),
    'a reset in ms since 1970': httpError(429, spent('1700000007000')),
    'the latest reset of those used up': httpError(429, {
      ...spent('2s500ms'),
      'anthropic-ratelimit-input-tokens-remaining': '0',
      'anthropic-ratelimit-input-tokens-reset': '2023-11-14T22:13:27Z',
      'anthropic-ratelimit-requests-remaining': '1',
      'anthropic-ratelimit-requests-reset': '2023-11-14T22:50:00Z',
    }),
    RateLimit: httpError(429, {RateLimit: '"day";r=50;t=3000, "burst";r=0;t=7'}),
    'an earlier RateLimit': httpError(429, {RateLimit: 'limit=5, remaining=0, reset=7'}),
    'a body': withFields(429, {response: {data: {parameters: {retry_after: 7}}}}),
    'a message': withFields(429, {message: 'Limit reached. Please try again in 7s. See the docs.'}),
    'a cause': new Error('Row 0', {cause: new Error('Inner', {cause: httpError(429, {'retry-after': '7'})})}),
    'a cause whose status was copied': withFields(429, {cause: httpError(429, {'retry-after': '7'})}),
    'a ThrottleError': new ThrottleError({retryAfter: 7000}),
    "another copy's ThrottleError": new other.ThrottleError({retryAfter: 7000}),
  };
  for (const [name, error] of Object.entries(throttles)) {
    const fn = api(refuse(error));
    await time.run(safeMap([0], fn, {retry: 0}));
    t.equal(fn.times[1] - fn.times[0], 7000, name);
  }
});

t.test('each kind of error has its own outcome', async (t) => {
  const time = fakeTime(t);
  const circle = new Error('Circle');
  circle.cause = circle;
  const unreadable = Object.defineProperty(httpError(404), 'headers', {get: () => JSON.parse('!') as unknown});
  const kinds = {
    throttled: [httpError(429), httpError(529), new ThrottleError(), {error: {error: {type: 'overloaded_error'}}}],
    account: [
      withFields(429, {code: 'project_spend_limit_exceeded'}),
      withFields(400, {error: {error: {details: {error_code: 'enforced_spend_limit_reached'}}}}),
      new Error('Row 0', {cause: withFields(401, {code: 'invalid_api_key'})}),
    ],
    mistake: [
      httpError(401),
      httpError(403, {'x-ratelimit-remaining': '12', 'x-ratelimit-reset': '7'}),
      httpError(404, spent('7')),
      httpError(500, {'x-should-retry': 'false'}),
      httpError(429, {'x-should-retry': 'false'}),
      withFields(404, {message: 'No page named "credit balance".'}),
      withFields(404, {cause: withFields(401, {code: 'invalid_api_key'})}),
      unreadable,
    ],
    other: [httpError(503), httpError(408), httpError(400, {'x-should-retry': 'true'}), circle, 'text', null],
  };
  for (const [kind, errors] of Object.entries(kinds)) {
    for (const [place, error] of errors.entries()) {
      const fn = api(refuse(error, {times: 3}));
      const run = safeMap([0], fn, {retry: 1, onError: 'skip', onFailure});
      const isStopped = await time.run(run.then(() => false).catch(() => true));
      const seen = isStopped ? 'account' : {1: 'mistake', 2: 'other', 4: 'throttled'}[fn.calls.length];
      t.equal(seen, kind, `${kind} ${place}`);
    }
  }
});

t.test("a saved error has the status under a wrapper, and the provider's code", async (t) => {
  const checkpoint = scratchPath(t);
  const error = new Error('Gave up', {cause: {statusCode: 403, data: {error: {reason: 'rateLimitExceeded'}}}});
  await rejection(safeMap([0], () => Promise.reject(error), {checkpoint, onFailure}));
  t.match(await new Checkpoint(checkpoint).failures(), [{error: {status: 403, code: 'rateLimitExceeded'}}]);
});

t.test('ThrottleError refuses what is not a wait', async (t) => {
  for (const options of [5, null, {retryafter: 5}, ...[-1, NaN, Infinity, '5'].map((retryAfter) => ({retryAfter}))]) {
    t.throws(() => new ThrottleError(options as never), {code: 'INVALID_OPTION', message: 'retryAfter'});
  }
});
