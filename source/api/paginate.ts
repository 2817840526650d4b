import {aFunction, anything, checkOptions} from '../base/check.js';
import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isIterable, isObject, noop} from '../base/is.js';
import type {Context} from '../calls/call.js';
import {withTraits} from '../calls/traits.js';
import {canonical, digest} from '../values/canonical.js';
import {copyOf} from '../values/copy.js';
import {checkpointedMap} from './checkpointed-map.js';
import type {AnyOptions, Options} from './options.js';

const OPTIONS = [
  ...(['checkpoint', 'flush', 'args', 'version', 'onChange', 'signal', 'stopSignal', 'onFailure'] as const),
  ...(['concurrency', 'retry', 'timeout', 'rateLimit', 'limiter', 'budget', 'onProgress', 'progress'] as const),
];

type Page<Item = unknown, Token = unknown> = {items: Iterable<Item>; next?: Token | null | undefined};
type Tokens = {give(token: unknown): void; end(): void} & AsyncIterableIterator<[number, unknown]>;

/**
 * The items of a paged API. `fetchPage` gets `undefined` first, and then each page's `next`, until that is `undefined`
 * or `null`. Pages are saved and replayed, so a restart fetches only the page that was in flight.
 */
export function paginate<Item, Token = string, Args = undefined>(
  fetchPage: (
    token: Token | undefined,
    context: Context<number, Args>,
  ) => Page<Item, NoInfer<Token>> | PromiseLike<Page<Item, NoInfer<Token>>>,
  options?: Pick<Options<Token | undefined, number, Args>, (typeof OPTIONS)[number]>,
): AsyncIterable<Item>;
export function paginate(
  fetchPage: (token: never, context: never) => unknown,
  options?: object,
): AsyncIterable<unknown> {
  aFunction(fetchPage, 'fetchPage');
  checkOptions(options, Object.fromEntries(OPTIONS.map((name) => [name, anything])));
  // A page is an ordinary entry, whose value is its token. The function gets a copy, as it may advance that in place.
  const mapper = async (token: unknown, context: unknown): Promise<Page> =>
    checkPage(await fetchPage(copyOf(token) as never, context as never));
  let tokens: Tokens;
  const pages = checkpointedMap(
    withTraits(mapper, {standsFor: fetchPage}),
    options as AnyOptions,
  )({[Symbol.asyncIterator]: () => tokens});

  async function* items(signal?: AbortSignal): AsyncGenerator<unknown> {
    const own = makeTokens();
    const iterator = pages[Symbol.asyncIterator](signal);
    const seen = new Set<string>();
    try {
      tokens = own;
      own.give(undefined);
      for (let step; !(step = await iterator.next()).done;) {
        const [index, {items, next}] = step.value;
        yield* items;
        if (next === undefined || next === null) own.end();
        else if (seen.size < seen.add(digest(canonical(next, true))).size) own.give(next);
        else throw repeated(next, index);
      }
    } catch (error) {
      if (error instanceof CheckpointedError && error.code === 'CHECKPOINT_LOCKED')
        error.message += ' `paginate` needs a checkpoint of its own, apart from that of the map which reads it.';
      throw error;
    } finally {
      await iterator.return?.();
    }
  }
  return {[Symbol.asyncIterator]: items};
}

/** Only these two fields are saved, so a client's own page object will do. */
function checkPage(page: unknown): Page {
  const {items, next} = (isObject(page) ? page : {}) as Partial<Page>;
  if (isIterable(items)) return {items: [...items], next};
  throw new CheckpointedError(
    'INVALID_DATA',
    `Expected \`fetchPage\` to give {items, next}, with a list of items, got ${describe(page)}.`,
  );
}

function repeated(token: unknown, index: number): CheckpointedError {
  return new CheckpointedError(
    'INVALID_DATA',
    `The page at index ${index} gave the token ${describe(token)}, which came before, so the pages would never end. ` +
      'Give `next: null` on the last page. To fetch that page again, forget its result.',
  );
}

/** A source that waits to be given each entry. */
function makeTokens(): Tokens {
  const ready: Array<IteratorResult<[number, unknown]>> = [];
  let wake = noop;
  let index = 0;
  const put = (step: IteratorResult<[number, unknown]>): void => {
    ready.push(step);
    wake();
  };
  return {
    give: (token) => put({value: [index++, token]}),
    end: () => put({done: true, value: undefined}),
    async next() {
      if (ready.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      return ready.shift()!;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
