import t from 'tap';
import {Checkpoint, paginate, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {httpError} from '../support/api.js';
import {drain, rejection} from '../support/async.js';
import {fakeTime} from '../support/clock.js';
import {range} from '../support/sources.js';

const onFailure = () => {};

/** Twelve numbers in pages of three. */
class Pages {
  asked = [];
  failsAt = [];
  fetch = async (token = 0) => {
    this.asked.push(token);
    if (this.failsAt[0] === token) throw (this.failsAt.shift(), httpError(500));
    return {items: range(3, token), next: token < 9 ? token + 3 : null, client: this};
  };
}

t.test('a restart fetches only the page that was in flight', async (t) => {
  const [pages, checkpoint] = [Object.assign(new Pages(), {failsAt: [6]}), new Checkpoint(new ArrayStore())];
  const run = () => safeMap(paginate(pages.fetch, {checkpoint, onFailure}), (item) => item * 2, {checkpoint: false});
  t.match(await rejection(run()), {status: 500});
  for (let again = 0; again < 2; again++)
    t.strictSame(
      (await run()).values,
      range(12).map((item) => item * 2),
    );
  t.strictSame(pages.asked, [0, 3, 6, 6, 9]);
  t.match(await checkpoint.status(), {done: 4, complete: true});
});

t.test('a page is fetched only when it is needed, and break frees the checkpoint', async (t) => {
  const [pages, store] = [new Pages(), new ArrayStore()];
  const items = paginate(pages.fetch, {checkpoint: new Checkpoint(store)});
  for await (const item of items) if (item === 4) break;
  t.strictSame([pages.asked, store.openCount], [[0, 3], 0]);
  t.strictSame([await drain(items), pages.asked], [range(12), [0, 3, 6, 9]]);
});

t.test('it takes the options that pace a call', async (t) => {
  const [time, pages] = [fakeTime(t), Object.assign(new Pages(), {failsAt: [3]})];
  const items = paginate(pages.fetch, {retry: {minTimeout: 1}, rateLimit: {limit: 1, interval: 1000}});
  t.strictSame([await time.run(drain(items)), time.clock.now], [range(12), 4000]);
});

t.test('a token that comes twice, a bad page, a shared checkpoint and a wrong option are refused', async (t) => {
  t.match(await rejection(drain(paginate(() => ({items: [1], next: {page: 1}})))), {
    message: /index 1 gave the token.*came before/,
  });
  t.match(await rejection(drain(paginate(() => [1], {onFailure}))), {code: 'INVALID_DATA', message: /items, next/});
  const checkpoint = new Checkpoint();
  t.match(await rejection(safeMap(paginate(new Pages().fetch, {checkpoint}), String, {checkpoint})), {
    message: /of its own/,
  });
  t.throws(() => paginate(String, {onError: 'skip'}), {code: 'INVALID_OPTION'});
});

t.test('a token that the function advances in place skips no page, in a retry or a resume', async (t) => {
  const pages = Object.assign(new Pages(), {failsAt: [3, 9, 9]});
  const advance = async (token = {from: 0}) => {
    const {items, next} = await pages.fetch((token.from += 3) - 3);
    return {items, next: next === null ? null : token};
  };
  const [items, clock] = [paginate(advance, {checkpoint: new Checkpoint(), retry: 1, onFailure}), fakeTime(t)];
  const run = () => safeMap(items, (item) => item, {checkpoint: false});
  t.match(await clock.run(rejection(run())), {status: 500});
  t.strictSame((await clock.run(run())).values, range(12));
  t.strictSame(pages.asked, [0, 3, 3, 6, 9, 9, 9]);
});
