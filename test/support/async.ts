import {setImmediate} from 'node:timers';

export type Deferred<Value> = {promise: Promise<Value>; resolve(value: Value): void; reject(error: unknown): void};

export function deferred<Value = void>(): Deferred<Value> {
  const parts = {} as Deferred<Value>;
  parts.promise = new Promise<Value>((resolve, reject) => Object.assign(parts, {resolve, reject}));
  return parts;
}

/** Lets everything happen that waits for neither a timer nor the test. */
export async function settle(): Promise<void> {
  for (let turn = 0; turn < 10; turn++) await new Promise((resolve) => setImmediate(resolve));
}

/** What a promise rejects with. It rejects if the promise resolves. */
export function rejection<Thrown = Error & {code?: string}>(promise: PromiseLike<unknown>): Promise<Thrown> {
  return Promise.resolve(promise).then(
    () => Promise.reject(new Error('Expected a rejection.')),
    (error: Thrown) => error,
  );
}

/** Shows whether a promise has settled, without waiting for it. */
export function watch(promise: PromiseLike<unknown>): {isSettled: boolean} {
  const state = {isSettled: false};
  const onSettled = (): void => void (state.isSettled = true);
  promise.then(onSettled, onSettled);
  return state;
}

export async function drain<Item>(items: AsyncIterable<Item>, into: Item[] = []): Promise<Item[]> {
  for await (const item of items) into.push(item);
  return into;
}

export function iterate<Item>(items: AsyncIterable<Item>): AsyncIterator<Item> {
  return items[Symbol.asyncIterator]();
}
